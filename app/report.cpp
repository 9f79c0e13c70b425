#include "report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "error_table.hpp"
#include "log.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/unit_symbols.hpp"
#include "rarefy/io/results/coefficients.hpp"
#include "rarefy/io/results/vacuum.hpp"
#include "rarefy/solver/rays/ray_solver.hpp"
#include "rarefy/solver/transient.hpp"
#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/setup/rungs.hpp"
#include "rarefy/study/version.hpp"

namespace rarefy {
namespace {

std::string format_vector(const Vec3& vector, int dimension) {
  std::vector<std::string> parts(dimension);
  for (int axis = 0; axis < dimension; ++axis) parts[axis] = fmt::format("{:.6g}", vector[axis]);
  return "(" + join(parts) + ")";
}

void report_mesh(const Setup& setup) {
  const Subdomain& subdomain = setup.subdomain;
  say("mesh", fmt::format("{}D{}, {}, from {} to {}", subdomain.dimension,
                          subdomain.axisymmetric ? " turned about the x axis" : "",
                          setup.settings.mesh.is_bare
                              ? "facets with no cells"
                              : fmt::format("{} cells", subdomain.global_cell_count),
                          format_vector(subdomain.lower_corner, subdomain.dimension),
                          format_vector(subdomain.upper_corner, subdomain.dimension)));
  std::vector<double> face_counts(subdomain.patches.size());
  for (const Face& face : subdomain.faces) {
    if (face.patch != no_patch && face.owner < subdomain.owned_cell_count)
      ++face_counts[face.patch];
  }
  setup.communicator().sum_in_place(face_counts);
  for (std::size_t index = 0; index < face_counts.size(); ++index) {
    const Patch& patch = subdomain.patches[index];
    std::string type = boundary_keywords()[static_cast<int>(setup.settings.boundaries[index].type)];
    double faces = face_counts[index];
    if (patch.partner != no_patch) {
      type += " with " + key_path("", subdomain.patches[patch.partner].name);
      faces += face_counts[patch.partner];
    }
    say(index == 0 ? "patches" : "",
        fmt::format("{}: {}, {:.0f} faces", key_path("", patch.name), type, faces));
  }
  for (const std::string& note : setup.settings.mesh.notes) say("note", note);
}

/// Where the temperature changes much, within a few of the paths in which rotation follows it. A
/// shock or a jet into vacuum is always that short.
bool rotation_would_lag(const Setup& setup) {
  const FlowConditions& conditions = setup.conditions;
  std::vector<GasState> states = expected_states(conditions);
  std::ranges::copy(given_states(conditions), std::back_inserter(states));
  if (setup.settings.gas.internal_dof == 0 || states.empty()) return false;
  const auto [coldest, hottest] = std::ranges::minmax(states, {}, &GasState::temperature);
  const bool is_supersonic = std::ranges::any_of(states, [&](const GasState& state) {
    return norm(state.velocity) > setup.settings.gas.sound_speed(state.temperature);
  });
  const double span = 1 - coldest.temperature / hottest.temperature;
  return span * std::min(1.0, (is_supersonic ? 100 : 5) * conditions.knudsen) > 0.05;
}

void report_species(const Setup& setup) {
  const Case& settings = setup.settings;
  for (std::size_t a = 0; a < setup.species.size(); ++a) {
    const Case& own = setup.species[a].settings;
    say(a == 0 ? "species" : "",
        fmt::format("{}: fraction {:.4g}, mass {:.4g} kg, viscosity {:.4g} Pa s, omega {:.4g}{}",
                    setup.species[a].name, settings.reference.fractions[a],
                    boltzmann_constant / own.units.gas_constant,
                    own.units.mass_flux() * own.gas.viscosity, own.gas.omega,
                    own.gas.rotation ? ", rotation relaxes" : ""));
  }
  for (const SpeciesPair& pair : settings.mixture.pairs) {
    say(&pair == settings.mixture.pairs.data() ? "diffusion" : "",
        fmt::format("{} and {}: {:.4g} m2/s", setup.species[pair.first].name,
                    setup.species[pair.second].name, settings.units.speed() * pair.diffusion));
  }
}

void report_gas(const Setup& setup) {
  const Case& settings = setup.settings;
  const Units& units = settings.units;
  const double path = settings.mean_free_path_of({});
  const auto with_unit = [&units](double value, const char* unit) {
    return fmt::format("{:.6g}{}", value, units.si ? unit : "");
  };
  say("gas", fmt::format("Kn = {:.6g}: {} mean free path {} over length {}",
                         path / setup.reference_length(), settings.mean_free_path,
                         with_unit(path, " m"), with_unit(setup.reference_length(), " m")));
  say("", fmt::format("viscosity {}, omega {:.6g}, Pr {:.4g}, gamma {:.4g}",
                      with_unit(units.mass_flux() * settings.gas.viscosity, " Pa s"),
                      settings.gas.omega, settings.gas.prandtl, settings.gas.gamma()));
  report_species(setup);
  if (const auto& rotation = settings.gas.rotation; rotation && !settings.is_mixture()) {
    say("", rotation->parker_temperature > 0
                ? "rotation relaxes by Parker's law"
                : fmt::format("rotation relaxes in {:.4g} collisions", rotation->collisions));
  } else if (!rotation && rotation_would_lag(setup)) {
    say("note",
        "rotation is held in equilibrium, but in this flow it would lag: the two temperatures "
        "would differ. Set gas.rotation = \"relaxing\".");
  }
  say("reference",
      fmt::format("{} units: density {}, temperature {}, pressure {}", units.si ? "SI" : "reduced",
                  with_unit(units.density, " kg/m3"), with_unit(units.temperature, " K"),
                  with_unit(units.pressure() * GasState{}.pressure(), " Pa")));
}

void report_velocities(const Setup& setup, const GasSetup& gas, const SetPlan& plan) {
  say("velocities",
      gas.about(fmt::format("{}{}; errors: moments {:.1e}, wall fluxes {:.1e}; outer share {:.1e}",
                            setup.in_use(plan.set.size()),
                            !plan.choice                      ? ""
                            : plan.choice->is_from_checkpoint ? ", from the checkpoint"
                                                              : ", chosen automatically",
                            plan.quality.moment_error, plan.quality.flux_error,
                            plan.quality.outer_share)));
  say("\n" + gas.table_of(plan.rule));
}

void report_steps(const Setup& setup, const Plan& plan) {
  constexpr double very_many = 1e5;
  const SolverSettings& solver = setup.settings.solver;
  if (solver.mode == SolverMode::steady || solver.time_step || !solver.end_time) return;
  const double step = explicit_time_step(setup.subdomain, plan.problem);
  const double steps = std::ceil(*solver.end_time / step);
  say("steps",
      fmt::format("{:.6g} to end_time, each of {:.3g}", steps, step * setup.settings.units.time()));
  if (steps < very_many || (solver.max_steps && static_cast<double>(*solver.max_steps) < very_many))
    return;
  say("note",
      "that is very many. If the flow changes slowly, set solver.time_step = \"auto\" for "
      "implicit steps of any length.");
}

void report_loads(const Setup& setup, const Summary::Results& results, double time) {
  const Subdomain& subdomain = setup.subdomain;
  const std::size_t places = results.errors.size() / (1 + results.species.size());
  say(fmt::format("\n{:<16}{:>13}{:>13}{:>13}  force", "patch", "pressure", "mass flow",
                  "heat flow"));
  for (int patch = 0; patch < std::ssize(subdomain.patches); ++patch) {
    const PatchLoads loads = in_case_units(results.loads[patch], setup.settings.units);
    std::string coefficients;
    if (const auto scaled = force_coefficients(setup.settings, subdomain.dimension, patch,
                                               results.loads[patch], time)) {
      coefficients += fmt::format("  drag coefficient {:.5g}", scaled->drag);
    }
    if (const auto damping = damping_coefficient(setup.settings, results.loads, patch)) {
      coefficients += fmt::format("  damping coefficient {:.5g}", *damping);
    }
    say(fmt::format("{:<16}{:>13.6g}{:>13.5g}{:>13.5g}  {}{}",
                    key_path("", subdomain.patches[patch].name), loads.mean_pressure,
                    loads.mass_flow, loads.heat_flow,
                    format_vector(loads.force, subdomain.dimension), coefficients));
    if (!results.errors.empty()) say(error_row(results.errors[patch]));
    for (std::size_t a = 0; a < results.species.size(); ++a) {
      const PatchLoads own =
          in_case_units(results.species[a].loads[patch], setup.settings.units_of(a));
      say(fmt::format("  {:<14}{:>13.6g}{:>13.5g}", setup.species[a].name, own.mean_pressure,
                      own.mass_flow));
      if (!results.errors.empty()) say(short_error_row(results.errors[(a + 1) * places + patch]));
    }
  }
}

void report_planes(const Setup& setup, const Summary::Results& results) {
  const Subdomain& subdomain = setup.subdomain;
  for (std::size_t plane = 0; plane < results.planes.size(); ++plane) {
    if (plane == 0) {
      say(fmt::format("\n{:<16}{:>13}{:>13}{:>13}  force", "plane", "area", "mass flow",
                      "energy flow"));
    }
    const PlaneFlows flows = in_case_units(results.planes[plane], setup.settings.units);
    say(fmt::format("{:<16}{:>13.6g}{:>13.5g}{:>13.5g}  {}",
                    key_path("", setup.settings.output.planes[plane].name), flows.area,
                    flows.mass_flow, flows.energy_flow,
                    format_vector(flows.force, subdomain.dimension)));
    if (const std::size_t place = subdomain.patches.size() + plane;
        place < results.errors.size() / (1 + results.species.size())) {
      say(plane_error_row(results.errors[place]));
    }
    for (std::size_t a = 0; a < results.species.size(); ++a) {
      const PlaneFlows own =
          in_case_units(results.species[a].planes[plane], setup.settings.units_of(a));
      say(fmt::format("  {:<27}{:>13.5g}{:>13.5g}", setup.species[a].name, own.mass_flow,
                      own.energy_flow));
    }
  }
}

void report_conductance(const Setup& setup, const Summary::Results& results) {
  if (const auto conductance = conductance_of(
          setup.settings, loads_of_gases(setup.settings, results.loads, results.species))) {
    say(setup.settings.units.si ? fmt::format("\nconductance {:.5g} l/s", 1000 * *conductance)
                                : fmt::format("\nconductance {:.5g}", *conductance));
  }
}

void report_case(const Setup& setup) {
  const int ranks = setup.communicator().size();
  const bool steady = setup.settings.solver.mode == SolverMode::steady;
  say(fmt::format("rarefy {} on {} rank{}, {}", version(), ranks, ranks == 1 ? "" : "s",
                  instruction_set()));
  say("case", fmt::format("{}, {}", setup.input.file.string(), steady ? "steady" : "transient"));
  report_mesh(setup);
  report_gas(setup);
  for (const std::string& note : setup.settings.notes) say("note", note);
  say("method", fmt::format("{}, as {}", setup.method.tries_rays ? "rays" : "velocities",
                            setup.method.reason));
}

}  // namespace

void report_ray_plan(const Setup& setup) {
  report_case(setup);
  say("");
  say_warnings(setup.settings.warnings);
}

void report_round(const RayRound& round) {
  say(fmt::format("round {}  {} rays  {} tiles  largest error {:.2g} %", round.round, round.rays,
                  round.tiles, 100 * round.review.worst));
}

void report_plan(const Setup& setup, const Plan& usual) {
  const Plan plan = expected_plan(setup, usual);
  const int ranks = setup.communicator().size();
  report_case(setup);
  if (setup.method.tries_rays) say("", "if they do, the run goes on by velocities, as follows");
  report_steps(setup, plan);
  say("memory",
      fmt::format(
          "about {}{}", format_bytes(plan.memory.total_bytes),
          ranks == 1 ? "" : ", up to " + format_bytes(plan.memory.largest_rank_bytes) + " a rank"));
  for (std::size_t a = 0; a < plan.sets.size(); ++a)
    report_velocities(setup, setup.gases()[a], plan.sets[a]);
  if (climbs(setup, usual)) {
    say("The run climbs through ever larger sets until the loads settle. That is the largest that "
        "it expects.\n");
  }
  say_warnings(setup.settings.warnings);
  say_warnings(plan.warnings());
}

void report_result(const Setup& setup, const RunRecord& record, const SolveResult& result) {
  const std::map<Status, const char*> wordings{{Status::converged, "Converged"},
                                               {Status::end_time, "Reached end_time"},
                                               {Status::max_steps, "Reached max_steps"},
                                               {Status::max_iterations, "Not converged"},
                                               {Status::stalled, "Stalled"},
                                               {Status::interrupted, "Stopped early"}};
  if (const auto& results = result.summary.results) {
    report_loads(setup, *results, record.time);
    report_planes(setup, *results);
    report_conductance(setup, *results);
    say("");
    if (!results->errors.empty()) say(describe(result.summary.error_source()));
  }
  if (result.summary.method == Method::rays) {
    say(fmt::format("Solved by rays, as {}.", result.summary.method_reason));
  }
  if (setup.settings.solver.step_error) {
    say(fmt::format("The errors of the {} automatic steps add up to about {:.2g} %.",
                    record.iterations, 100 * record.steps.error));
  }
  say_warnings(result.new_warnings);
  say(fmt::format("{}, after {} in the solver. Results are in {}", wordings.at(result.status),
                  format_duration(record.solve_seconds), result.folder.string()));
  if (result.status == Status::interrupted) {
    say("Run it again with --resume to go on.");
  } else if (!is_finished(result.status) &&
             record.iterations >= setup.settings.solver.max_iterations) {
    say("Raise solver.max_iterations and run it again with --resume to go on.");
  }
}

}  // namespace rarefy

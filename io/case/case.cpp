#include "rarefy/io/case/case.hpp"

#include <algorithm>
#include <numbers>

#include "rarefy/io/case/keys.hpp"
#include "rarefy/io/case/values/document.hpp"
#include "rarefy/solver/implicit.hpp"

namespace rarefy {
namespace {

constexpr int largest_count = 2'000'000'000;
constexpr int most_sampled_points = 100'000;
constexpr int most_snapshots = 100'000;

std::optional<double> read_time(Section& section, const std::string& key, const Units& units) {
  const std::optional<double> time = section.optional_real(key, positive.of(Quantity::time));
  return time ? std::optional(*time / units.time()) : std::nullopt;
}

SolverMode read_mode(Section& section) {
  const bool transient = section.choice("mode", {"steady", "transient"}, 0) == 1;
  return transient ? SolverMode::transient : SolverMode::steady;
}

/// The end time must be read first.
void read_time_step(Section& section, const Units& units, SolverSettings& solver) {
  constexpr double usual_error = 1e-4;
  constexpr Range errors{1e-8, 1e-2, "from 1e-8 to 0.01"};
  constexpr Range steps{positive.low, positive.high, "a time above zero, or \"auto\"",
                        Quantity::time};
  const bool transient = solver.mode == SolverMode::transient;
  const bool is_automatic = section.is_word("time_step", "auto");
  const auto step = is_automatic ? std::nullopt : section.optional_real("time_step", steps);
  if (transient && step) solver.time_step = *step / units.time();
  if (!transient || !is_automatic) {
    section.optional_real("step_error", errors);
    return;
  }
  solver.step_error = section.real("step_error", errors, usual_error);
  solver.time_step = solver.end_time.value_or(1);
  if (!solver.end_time && solver.max_steps) {
    section.missing("end_time", "Automatic steps need it.");
  }
}

SolverSettings read_solver(Section section, SolverMode mode, const Units& units) {
  SolverSettings solver;
  solver.mode = mode;
  const bool transient = mode == SolverMode::transient;
  const int method = section.choice("method", {"auto", "velocities", "rays"}, 0);
  solver.method = static_cast<Method>(std::max(method, 0));
  solver.end_time = read_time(section, "end_time", units);
  solver.max_steps = section.optional_count("max_steps");
  read_time_step(section, units, solver);
  const ImplicitOptions implicit;
  if (!transient && !section.has("tolerance")) solver.iteration_error = 1e-5;
  solver.tolerance =
      section.real("tolerance", not_negative, solver.time_step ? implicit.tolerance : 1e-8);
  solver.max_iterations = section.integer("max_iterations", 1, largest_count,
                                          solver.time_step ? implicit.max_iterations : 2000);
  solver.target_error = section.optional_real("target_error", {1e-4, 0.5, "from 0.0001 to 0.5"});
  if (transient && solver.target_error) section.fault("target_error", "is for steady runs.");
  if (transient && !solver.end_time && !solver.max_steps) {
    section.missing("end_time", "A transient run needs it, or max_steps.");
  }
  solver.scheme.cfl = section.real("cfl", {1e-6, 1, "above 0 and at most 1"}, 0.5);
  const int limiter = section.choice("limiter", {"none", "venkatakrishnan", "auto"}, 2);
  solver.scheme.limiter = static_cast<Limiter>(std::max(limiter, 0));
  solver.scheme.conservative = section.flag("conservative", true);
  return solver;
}

std::vector<SampledLine> read_lines(Section table, int dimension) {
  std::vector<SampledLine> lines;
  std::int64_t total = 0;
  for (Section& line : table.named_tables()) {
    lines.push_back({line.name(), line.vector("from", dimension, any_position),
                     line.vector("to", dimension, any_position),
                     line.integer("points", 2, most_sampled_points, 101), line.origin()});
    total += lines.back().points;
  }
  if (total > most_sampled_points) table.fault("", "the lines may have 100,000 points in all.");
  return lines;
}

std::vector<NamedPlane> read_planes(Section table, int dimension, bool axisymmetric) {
  constexpr std::size_t most_planes = 100;
  std::vector<NamedPlane> planes;
  for (Section& section : table.named_tables()) {
    Plane plane{section.vector("centre", dimension, any_position),
                section.vector("normal", dimension), section.optional_real("radius", some_length)};
    if (norm(plane.normal) > 0) {
      plane.normal = plane.normal / norm(plane.normal);
    } else if (section.has("normal")) {
      section.fault("normal", "must be a direction.");
    }
    if (axisymmetric && plane.normal[1] != 0) {
      section.fault("normal", "in an axisymmetric case it must be along x.");
    }
    if (axisymmetric && plane.radius && plane.centre[1] != 0) {
      section.fault("centre", "in an axisymmetric case a disc's must be on the axis, at y = 0.");
    }
    planes.push_back({section.name(), plane, section.origin()});
  }
  if (planes.size() > most_planes) table.fault("", "there may be 100 planes.");
  return planes;
}

OutputSettings read_output(Section section, int dimension, const Case& settings) {
  const bool transient = settings.solver.mode == SolverMode::transient;
  OutputSettings output;
  output.fields = section.flag("fields", true);
  output.cells_csv = section.flag("cells_csv", false);
  output.history_every = section.integer("history_every", 1, largest_count,
                                         transient && !settings.solver.time_step ? 10 : 1);
  output.checkpoint_every = section.integer("checkpoint_every", 0, largest_count, 0);
  output.checkpoint_minutes = section.real("checkpoint_minutes", not_negative, 15);
  output.series_interval = read_time(section, "series_interval", settings.units);
  if (!transient) output.series_interval.reset();
  if (output.series_interval &&
      settings.solver.end_time.value_or(0) > most_snapshots * *output.series_interval) {
    section.fault("series_interval", "gives more than 100,000 snapshots. Make it longer.");
  }
  output.frequency = section.optional_real("frequency", positive.of(Quantity::frequency));
  if (!transient) output.frequency.reset();
  output.lines = read_lines(section.table("line"), dimension);
  output.planes = read_planes(section.table("plane"), dimension, settings.mesh.axisymmetric);
  return output;
}

/// What a surface does to the amount of one gas, whose molecules have `mass` reference masses.
Surface exchange_at(const SurfaceRecipe& given, const Formula& temperature, const Units& units,
                    double mass, const Vec3& position, double time) {
  const auto at = [&](const Formula& formula) { return formula(position, time); };
  double unit = units.mass_flux();
  if (given.measure != SurfaceRecipe::Measure::mass) {
    const bool is_standard = given.measure == SurfaceRecipe::Measure::standard_throughput;
    unit *= units.gas_constant / mass * (is_standard ? standard_temperature : at(temperature));
  }
  return {.sticking = at(given.sticking),
          .outgassing = at(given.outgassing) / unit,
          .pumping_speed = at(given.pumping_speed) / units.speed(),
          .mass_flow = at(given.feed) / unit};
}

}  // namespace

std::vector<Formula> SurfaceRecipe::supplies() const {
  std::vector<Formula> all = fractions;
  for (const SurfaceRecipe& gas : fractions.empty() ? gases() : std::span(this, 1)) {
    all.insert(all.end(), {gas.outgassing, gas.feed});
  }
  all.push_back(heat_flux.value_or(Formula()));
  return all;
}

std::vector<Formula> SurfaceRecipe::drains() const {
  std::vector<Formula> all;
  for (const SurfaceRecipe& gas : gases()) all.insert(all.end(), {gas.sticking, gas.pumping_speed});
  return all;
}

bool SurfaceRecipe::gives_gas() const {
  return std::ranges::any_of(gases(), [](const SurfaceRecipe& gas) {
    return !gas.outgassing.is_zero() || !gas.feed.is_zero();
  });
}

bool SurfaceRecipe::takes_gas() const {
  return !std::ranges::all_of(drains(), &Formula::is_zero);
}

bool SurfaceRecipe::depends_on_time() const {
  return std::ranges::any_of(supplies(), &Formula::depends_on_time) ||
         std::ranges::any_of(drains(), &Formula::depends_on_time);
}

bool Region::holds(const Vec3& point) const {
  if (radius) return norm(point - centre) <= *radius;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (point[axis] < lower[axis] || point[axis] > upper[axis]) return false;
  }
  return true;
}

bool StateRecipe::is_uniform_across(const Vec3& axis) const {
  Vec3 uniform;
  for (std::size_t i = 0; i < 3; ++i) {
    if (!velocity[i].is_uniform()) continue;
    if (velocity[i].depends_on_time() && std::abs(axis[i]) < 1e-9) return true;
    uniform[i] = velocity[i]();
  }
  return norm(cross(uniform, axis)) > 1e-9 * norm(uniform);
}

GasState evaluate(const StateRecipe& recipe, const Vec3& position, double gas_constant,
                  double gamma, double time) {
  GasState state;
  state.temperature = recipe.temperature(position, time);
  state.density = recipe.amount(position, time);
  if (recipe.measure == StateRecipe::Amount::pressure) {
    state.density /= gas_constant * state.temperature;
  } else if (recipe.measure == StateRecipe::Amount::number_density) {
    state.density *= boltzmann_constant / gas_constant;
  }
  const auto& [u, v, w] = recipe.velocity;
  const double unit =
      recipe.velocity_is_mach ? std::sqrt(gamma * gas_constant * state.temperature) : 1;
  state.velocity = unit * Vec3(u(position, time), v(position, time), w(position, time)) +
                   cross(recipe.angular_velocity, position - recipe.rotation_centre);
  return state;
}

GasState Case::state_at(const StateRecipe& recipe, const Vec3& position, double time) const {
  const auto [mass, gamma] = composition_at(recipe, position, time);
  return units.reduced(evaluate(recipe, position, units.gas_constant / mass,
                                gamma > 0 ? gamma : gas.gamma(), time * units.time()));
}

Surface Case::surface_at(const BoundaryRecipe& recipe, const Vec3& position, double time) const {
  constexpr double stefan_boltzmann = 5.670374419e-8;
  const SurfaceRecipe& given = recipe.surface;
  time *= units.time();
  Surface surface;
  for (std::size_t a = 0; a < given.gases().size(); ++a) {
    const double mass = given.species.empty() ? 1 : mixture.species[a].mass;
    const Surface own =
        exchange_at(given.gases()[a], recipe.state.temperature, units, mass, position, time);
    surface.sticking = a == 0 ? own.sticking : std::max(surface.sticking, own.sticking);
    surface.pumping_speed =
        a == 0 ? own.pumping_speed : std::max(surface.pumping_speed, own.pumping_speed);
    surface.outgassing += own.outgassing;
    surface.mass_flow += own.mass_flow;
  }
  surface.radiation =
      given.emissivity * stefan_boltzmann * std::pow(units.temperature, 4) / units.energy_flux();
  surface.ambient_temperature = given.ambient_temperature / units.temperature;
  if (given.heat_flux) surface.heat_flux = (*given.heat_flux)(position, time) / units.energy_flux();
  return surface;
}

std::vector<double> Case::sample_times(const BoundaryRecipe& recipe) const {
  if (!recipe.depends_on_time()) return {0};
  // Uneven, so that no period can hide between them.
  constexpr int count = 200;
  const double end = solver.end_time.value_or(0);
  std::vector<double> times{0};
  for (int i = 0; i < count; ++i) {
    times.push_back(end * (i + std::fmod(i * i * std::numbers::phi, 1.0)) / count);
  }
  times.push_back(end);
  times.insert(times.end(), recipe.peak_times.begin(), recipe.peak_times.end());
  return times;
}

const StateRecipe& Case::initial_recipe(const Vec3& position) const {
  const auto last = std::find_if(regions.rbegin(), regions.rend(),
                                 [&](const Region& region) { return region.holds(position); });
  return last != regions.rend() ? last->state : initial;
}

bool Case::may_swirl() const {
  const auto swirls = [](const auto& holder) { return holder.state.may_swirl(); };
  return initial.may_swirl() || std::ranges::any_of(regions, swirls) ||
         std::ranges::any_of(boundaries, swirls);
}

double Case::mean_free_path_of(const GasState& state) const {
  return gas.viscosity_at(state.temperature) /
         (viscosity_per_path * state.density * std::sqrt(state.temperature));
}

CaseReading read_case(const CaseText& text, const MeshOutline* outline) {
  CaseReading reading{{}, Faults(text.name)};
  std::optional<Setting> tree = parse_document(text.bytes, reading.faults);
  if (!tree) return reading;
  for (const std::string& assignment : text.overrides) {
    apply_override(*tree, assignment, reading.faults);
  }
  Case& settings = reading.settings;
  Section document(*tree, "", reading.faults);
  const int units = document.choice("units", {"reduced", "si"}, 0);
  // After a fault, the likelier meaning gives fewer errors that merely follow from it.
  settings.units.si = units < 0 ? document.table("gas").has("name") : units == 1;
  if (units != 0) document.allow_units();
  document.allow_tables(text.tables);
  if (const std::optional<MeshRecipe> mesh = read_mesh_keys(document)) {
    settings.mesh = *mesh;
    reading.mesh_is_valid = true;
  }
  settings.mesh.axisymmetric = document.table("mesh").flag("axisymmetric", false);
  const int dimension = outline != nullptr ? outline->dimension : settings.mesh.dimension;
  Section solver = document.table("solver");
  settings.solver.mode = read_mode(solver);
  const std::vector<SpeciesRecipe> species = read_species_keys(document, settings);
  read_state_keys(document, outline, dimension, settings);
  if (settings.is_mixture()) {
    read_mixture_keys(document, dimension, species, settings);
  } else {
    read_gas_keys(document, dimension, settings);
  }
  read_velocity_keys(document, settings.velocity_dimension(dimension), settings);
  settings.acceleration = document.table("forcing").vector_or_zero(
                              "acceleration", dimension, any_number.of(Quantity::acceleration)) /
                          settings.units.acceleration();
  if (settings.mesh.axisymmetric && settings.acceleration[1] != 0) {
    document.table("forcing").fault("acceleration", "in an axisymmetric case it must be along x.");
  }
  settings.solver = read_solver(solver, settings.solver.mode, settings.units);
  settings.output = read_output(document.table("output"), dimension, settings);
  finish_boundaries(settings, reading.faults);
  finish_reading(*tree, reading.faults);
  std::ranges::copy(reading.faults.warnings(), std::back_inserter(settings.warnings));
  settings.resolved = std::move(*tree);
  return reading;
}

}  // namespace rarefy

#include "rarefy/study/setup/setup.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/io/results/plane_cuts.hpp"
#include "rarefy/mesh/size_limit.hpp"
#include "rarefy/solver/boundary/seams.hpp"
#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/survey/ray_effects.hpp"
#include "rarefy/study/survey/velocity_survey.hpp"

namespace rarefy {
namespace {

/// No automatic choice has fewer.
constexpr std::size_t fewest_velocities = 32;
constexpr double poor_guess_error = 0.05;
constexpr const char* beyond_any_set =
    "This is the largest set that is chosen automatically: one set cannot both reach the fastest "
    "gas and resolve the coldest. Bring the case's temperatures and speeds closer together.";

/// Refuses what is sure not to fit, before the time goes into making its mesh.
void require_room_for_recipe(const Case& settings, Placement placement, int ranks,
                             double ranks_on_machine) {
  const MeshRecipe& mesh = settings.mesh;
  const auto* grid = std::get_if<GridSpec>(&mesh.source);
  if ((grid != nullptr && !grid->holes.empty()) || mesh.cells > most_cells) return;
  const std::size_t velocities =
      settings.rule ? count_nodes(*settings.rule, settings.velocity_dimension(mesh.dimension)) /
                          (mesh.axisymmetric ? 2 : 1)
                    : fewest_velocities;
  const auto cells = static_cast<std::size_t>(mesh.cells / ranks);
  const double bytes = rank_memory({mesh.dimension, cells, 0, velocities}, settings);
  if (placement == Placement::here) {
    const double whole = whole_mesh_memory(mesh.cells, mesh.dimension, settings);
    require_memory(bytes + whole, bytes * ranks_on_machine + whole, mesh.cells, velocities);
  }
  require_indices(mesh.cells, placement == Placement::here ? cells : 0, mesh.dimension, settings);
}

std::vector<LineSampler> make_samplers(const Subdomain& subdomain, const Case& settings) {
  std::vector<LineSampler> samplers;
  Faults faults("");
  for (const SampledLine& line : settings.output.lines) {
    if (samplers.emplace_back(subdomain, line).meets_gas()) continue;
    faults.add_placed(line.origin +
                      ": no point of the line lies in the gas. Check from and to "
                      "against the extent that `rarefy mesh info` gives.");
  }
  faults.throw_if_any();
  return samplers;
}

/// The set is made only once it is known to fit.
Plan plan_with(const Setup& setup, const VelocityRule& rule, std::size_t velocities,
               const std::function<VelocitySet()>& make_set) {
  const Subdomain& subdomain = setup.subdomain;
  const Communicator& world = setup.communicator();
  const Case& settings = setup.settings;
  const auto owned = static_cast<std::size_t>(subdomain.owned_cell_count);
  const double cells = subdomain.global_cell_count;
  const double bytes =
      rank_memory(
          {subdomain.dimension, owned, subdomain.cells.size() - owned, setup.in_use(velocities)},
          settings) +
      (world.is_root() ? whole_mesh_memory(cells, subdomain.dimension, settings) : 0);
  const double machine_bytes = sum_on_machine(bytes, world);
  Plan plan{rule, {}, {}, {}, world.max(bytes), world.sum(bytes)};
  world.together([&] {
    const bool is_here = setup.placement == Placement::here;
    if (is_here) require_memory(bytes, machine_bytes, cells, velocities);
    require_indices(cells, is_here ? owned : 0, subdomain.dimension, settings);
    plan.problem = {
        settings.gas,           make_set(),          setup.boundaries(), settings.acceleration,
        settings.solver.scheme, setup.is_swirl_free, setup.planes};
    for (const Seam& seam : subdomain.seams) {
      find_turned_nodes(plan.problem.velocities, seam.axis, seam.angle);
    }
    plan.quality = assess(plan.problem.velocities, setup.conditions);
  });
  return plan;
}

Plan checked_plan(const Setup& setup, const VelocityRule& rule, bool is_automatic) {
  const int dimension = setup.conditions.dimension;
  Plan plan = plan_with(setup, rule, count_nodes(rule, dimension),
                        [&] { return make_velocity_set(rule, dimension); });
  setup.communicator().together([&] {
    require_usable(plan.quality, rule, setup.rule_units(), is_automatic ? beyond_any_set : "");
  });
  plan.warnings =
      quality_warnings(plan.quality, rule, setup.rule_units(), is_automatic ? limits_reached : "");
  return plan;
}

/// A steady run finds the angles that its loads need by trying; a transient one cannot.
AtgjRule first_choice(FlowConditions& conditions, const Case& settings) {
  AtgjRule rule = choose_rule(conditions, settings.accuracy);
  if (settings.solver.mode == SolverMode::steady) return rule;
  // One small patch leaves an error that does not grow as the patch shrinks, unlike two.
  const int rounds_for_one_patch = conditions.dimension == 2 ? 2 : 1;
  for (int round = 0;; ++round) {
    const RayRisk risk = ray_risk(rule, conditions);
    if (!risk.blurs_beam && !(risk.is_doubtful && round < rounds_for_one_patch)) break;
    const std::optional<double> factor = more_angles(conditions.angle_factor, conditions.dimension);
    if (!factor) break;
    conditions.angle_factor = *factor;
    rule = choose_rule(conditions, settings.accuracy);
  }
  return rule;
}

bool any_swirls(const std::vector<GasState>& states, const Communicator& ranks) {
  return ranks.any(
      std::ranges::any_of(states, [](const GasState& state) { return state.velocity[2] != 0; }));
}

}  // namespace

bool exists_on_root(const std::filesystem::path& file, const Communicator& communicator) {
  std::error_code ignored;
  return communicator.any(communicator.is_root() && std::filesystem::exists(file, ignored));
}

Setup::Setup(CaseInput given, Observer& observer, Placement where, const MeshChange& change)
    : input(std::move(given)), placement(where) {
  load(observer, change);
  method = choose_method(*this);
  if (!method.tries_rays) fill_volume(observer);
}

void Setup::fill_volume(Observer& observer) {
  if (!settings.mesh.is_bare) return;
  input.drawing.needs_volume = true;
  input.drawing.made = settings.mesh.kept;
  load(observer, {});
}

void Setup::load(Observer& observer, const MeshChange& change) {
  const Communicator world;
  const double ranks_on_machine = sum_on_machine(1, world);
  const auto before_generating = [&](const Case& recipe) {
    require_room_for_recipe(recipe, placement, world.size(), ranks_on_machine);
  };
  observer.busy("Reading the case and building its mesh");
  LoadedCase loaded =
      load_case(input.file, input.overrides, world, before_generating, change, input.drawing);
  settings = std::move(loaded.settings);
  observer.busy("Partitioning the mesh and computing its gradient stencils");
  subdomain = distribute(loaded.mesh ? &*loaded.mesh : nullptr, world);
  for (const Seam& seam : subdomain.seams) {
    settings.boundaries[seam.patch].type = settings.boundaries[seam.partner].type =
        BoundaryType::seam;
  }
  if (settings.mesh.is_bare) {
    if (loaded.mesh) mesh = MeshSpool(std::move(*loaded.mesh));
    return;
  }
  observer.busy("Surveying the boundaries and choosing the velocities");
  Survey survey = survey_case(settings, loaded.mesh ? &*loaded.mesh : nullptr, subdomain,
                              boundaries(), initial_state());
  conditions = std::move(survey.conditions);
  start_is_a_guess = survey.start_is_a_guess;
  planes = cut_planes(settings, loaded.mesh ? &*loaded.mesh : nullptr, world);
  if (loaded.mesh) mesh = MeshSpool(std::move(*loaded.mesh));
  malloc_trim(0);  // Gives the whole mesh's memory back to the system.
  samplers = make_samplers(subdomain, settings);
  rule = settings.rule ? *settings.rule : first_choice(conditions, settings);
  is_swirl_free = subdomain.axisymmetric && !settings.may_swirl();
  if (is_swirl_free && settings.start_from) is_swirl_free = !any_swirls(given_start(*this), world);
}

void Setup::continue_from(const std::filesystem::path& checkpoint) {
  is_swirl_free =
      is_swirl_free &&
      !any_swirls(read_checkpoint_states(checkpoint, subdomain, scales()), communicator());
}

double Setup::reference_length() const {
  const Vec3 size = subdomain.upper_corner - subdomain.lower_corner;
  return settings.reference.length.value_or(
      std::ranges::min(std::span(size.components).first(subdomain.dimension)));
}

ReferenceScales Setup::scales() const {
  return {settings.units.density, settings.units.temperature, settings.units.speed()};
}

RuleUnits Setup::rule_units() const {
  return {settings.units.speed(), settings.units.temperature};
}

Plan make_plan(const Setup& setup) {
  return setup.settings.rule
             ? make_plan(setup, setup.rule)
             : make_automatic_plan(setup, setup.rule, {setup.conditions.angle_factor});
}

Plan make_plan(const Setup& setup, const VelocityRule& rule) {
  return checked_plan(setup, rule, false);
}

Plan make_automatic_plan(const Setup& setup, const VelocityRule& rule, const Choice& choice) {
  Plan plan = checked_plan(setup, rule, true);
  plan.choice = choice;
  return plan;
}

Plan make_unchecked_plan(const Setup& setup, const VelocityRule& rule, VelocitySet set) {
  const std::size_t velocities = set.size();
  return plan_with(setup, rule, velocities, [&] { return std::move(set); });
}

std::vector<GasState> given_start(const Setup& setup) {
  const Subdomain& subdomain = setup.subdomain;
  if (const auto& source = setup.settings.start_from) {
    const std::filesystem::path in_folder = *source / checkpoint_name;
    const Communicator& world = setup.communicator();
    std::error_code ignored;
    const bool is_folder = world.any(std::filesystem::is_directory(*source, ignored));
    const std::filesystem::path file = is_folder ? in_folder : *source;
    if (!exists_on_root(file, world)) {
      throw_bad_input(
          fmt::format("initial.from: there is no {}. Give the output folder of a run "
                      "that wrote a checkpoint.",
                      file.string()));
    }
    return read_checkpoint_states(file, subdomain, setup.scales());
  }
  std::vector<GasState> states(subdomain.owned_cell_count);
  std::ranges::transform(std::span(subdomain.cells).first(states.size()), states.begin(),
                         setup.initial_state(), &Cell::centre);
  return states;
}

std::vector<GasState> starting_states(const Setup& setup) {
  std::vector<GasState> states = given_start(setup);
  // Another run's states are worth keeping, as the set can follow them.
  if (!setup.start_is_a_guess || setup.settings.start_from) return states;
  const VelocitySet set = make_velocity_set(setup.rule, setup.conditions.dimension);
  const SetQuality quality = assess(set, {}, global_extremes(states, setup.communicator()));
  if (quality.moment_error <= poor_guess_error + assess(set, setup.conditions).moment_error)
    return states;
  const GasState opening = std::ranges::max(setup.conditions.gas_states, {}, &GasState::pressure);
  for (GasState& state : states) state = {state.density, opening.velocity, opening.temperature};
  return states;
}

}  // namespace rarefy

#include "rarefy/study/setup/setup.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <numeric>

#include "rarefy/core/error.hpp"
#include "rarefy/io/results/plane_cuts.hpp"
#include "rarefy/mesh/size_limit.hpp"

#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/setup/plan.hpp"
#include "rarefy/study/survey/ray_effects.hpp"
#include "rarefy/study/survey/signal_checks.hpp"
#include "rarefy/study/survey/species_survey.hpp"
#include "rarefy/study/survey/velocity_survey.hpp"

namespace rarefy {
namespace {

/// No automatic choice has fewer.
constexpr std::size_t fewest_velocities = 32;
constexpr double poor_guess_error = 0.05;

/// Refuses what is sure not to fit, before the time goes into making its mesh.
void require_room_for_recipe(const Case& settings, Placement placement, int ranks,
                             double ranks_on_machine) {
  const MeshRecipe& mesh = settings.mesh;
  const auto* grid = std::get_if<GridSpec>(&mesh.source);
  if ((grid != nullptr && !grid->holes.empty()) || mesh.cells > most_cells) return;
  const auto least_size = [&](const std::optional<VelocityRule>& rule) {
    return rule ? count_nodes(*rule, settings.velocity_dimension(mesh.dimension)) /
                      (mesh.axisymmetric ? 2 : 1)
                : fewest_velocities;
  };
  std::vector<std::size_t> sizes;
  for (const VelocityRecipe& own : settings.species_velocities)
    sizes.push_back(least_size(own.rule));
  if (sizes.empty()) sizes.push_back(least_size(settings.rule));
  const std::size_t velocities = std::reduce(sizes.begin(), sizes.end());
  const auto cells = static_cast<std::size_t>(mesh.cells / ranks);
  const double bytes = rank_memory({mesh.dimension, cells}, sizes, settings);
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

void choose_rules(Setup& setup) {
  const auto choose = [&] {
    for (GasSetup& gas : setup.gases()) {
      gas.rule =
          gas.settings.rule ? *gas.settings.rule : first_choice(gas.conditions, gas.settings);
    }
  };
  for (std::size_t a = 0; a < setup.gases().size(); ++a) {
    setup.gases()[a].conditions.signals = survey_signals(setup.settings, a, setup.subdomain);
  }
  choose();
  if (setup.gases().front().conditions.signals.empty()) return;
  std::vector<std::size_t> sizes;
  for (const GasSetup& gas : setup.gases())
    sizes.push_back(count_nodes(gas.rule, gas.conditions.dimension));
  try {
    require_room(setup, sizes);
  } catch (const Error& error) {
    // A run that warns of its signals is worth more than none.
    if (error.failure() != Failure::bad_input) throw;
    for (GasSetup& gas : setup.gases()) gas.conditions.signals.clear();
    choose();
  }
}

bool any_swirls(const std::vector<GasState>& states, const Communicator& ranks) {
  return ranks.any(
      std::ranges::any_of(states, [](const GasState& state) { return state.velocity[2] != 0; }));
}

std::filesystem::path checkpoint_in(const std::filesystem::path& source,
                                    const Communicator& world) {
  std::error_code ignored;
  const bool is_folder = world.any(std::filesystem::is_directory(source, ignored));
  std::filesystem::path file = is_folder ? source / checkpoint_name : source;
  if (!exists_on_root(file, world)) {
    throw_bad_input(
        fmt::format("initial.from: there is no {}. Give the output folder of a run "
                    "that wrote a checkpoint.",
                    file.string()));
  }
  return file;
}

/// Gives each species its part of a gas, by the case's initial fractions.
GasStates divide_gas(const Setup& setup, std::span<const GasState> whole) {
  const Case& settings = setup.settings;
  const std::vector<Species>& species = settings.mixture.species;
  GasStates states(species.size());
  for (std::size_t cell = 0; cell < whole.size(); ++cell) {
    const Vec3& place = setup.subdomain.cells[cell].centre;
    const StateRecipe& recipe = settings.initial_recipe(place);
    const std::vector<double> densities = settings.densities_at(recipe, place);
    const double factor = whole[cell].density / settings.state_at(recipe, place).density;
    for (std::size_t a = 0; a < species.size(); ++a) {
      states[a].push_back({factor * densities[a], whole[cell].velocity / species[a].speed(),
                           whole[cell].temperature});
    }
  }
  return states;
}

GasStates stored_start(const Setup& setup, const std::filesystem::path& file) {
  const Mixture& mixture = setup.settings.mixture;
  const std::vector<GasState> whole = read_checkpoint_states(file, setup.subdomain, setup.scales());
  if (mixture.species.empty()) return {whole};
  GasStates states = read_species_states(file, setup.subdomain, mixture, setup.scales());
  if (std::ranges::all_of(states, &std::vector<GasState>::empty)) return divide_gas(setup, whole);
  for (std::size_t a = 0; a < states.size(); ++a) {
    states[a].resize(whole.size(), {0, {}, 0});
    for (std::size_t cell = 0; cell < whole.size(); ++cell) {
      const auto& [density, velocity, temperature] = whole[cell];
      if (states[a][cell].density > 0) continue;
      states[a][cell] = {least_fraction * density, velocity / mixture.species[a].speed(),
                         temperature};
    }
  }
  return states;
}

/// Replaces the velocity and temperature of states that the gas's first set cannot hold.
void mend_guess(const GasSetup& gas, std::vector<GasState>& states, const Communicator& ranks) {
  const VelocitySet set = make_velocity_set(gas.rule, gas.conditions.dimension);
  const SetQuality quality = assess(set, {}, global_extremes(states, ranks));
  if (quality.moment_error <= poor_guess_error + assess(set, gas.conditions).moment_error) return;
  const GasState opening = std::ranges::max(gas.conditions.gas_states, {}, &GasState::pressure);
  for (GasState& state : states) state = {state.density, opening.velocity, opening.temperature};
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
  species.clear();
  for (std::size_t a = 0; a < settings.mixture.species.size(); ++a) {
    species.push_back({settings.mixture.species[a].name, settings.of_species(a), {}, {}});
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
  std::vector<FlowConditions> of_species =
      survey_species(settings, subdomain, conditions, start_is_a_guess);
  for (std::size_t a = 0; a < species.size(); ++a) species[a].conditions = std::move(of_species[a]);
  planes = cut_planes(settings, loaded.mesh ? &*loaded.mesh : nullptr, world);
  if (loaded.mesh) mesh = MeshSpool(std::move(*loaded.mesh));
  malloc_trim(0);  // Gives the whole mesh's memory back to the system.
  samplers = make_samplers(subdomain, settings);
  is_swirl_free = subdomain.axisymmetric && !settings.may_swirl();
  if (is_swirl_free && settings.start_from)
    continue_from(checkpoint_in(*settings.start_from, world));
  choose_rules(*this);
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

VelocityRules Setup::rules() const {
  VelocityRules all;
  for (const GasSetup& gas : gases()) all.push_back(gas.rule);
  return all;
}

std::vector<std::size_t> Setup::in_use(std::span<const std::size_t> sizes) const {
  std::vector<std::size_t> used;
  for (const std::size_t size : sizes) used.push_back(in_use(size));
  return used;
}

GasStates given_start(const Setup& setup) {
  if (const auto& source = setup.settings.start_from) {
    return stored_start(setup, checkpoint_in(*source, setup.communicator()));
  }
  const std::span cells = std::span(setup.subdomain.cells).first(setup.subdomain.owned_cell_count);
  GasStates states;
  for (const GasSetup& gas : setup.gases()) {
    std::ranges::transform(cells, states.emplace_back(cells.size()).begin(), gas.initial_state(),
                           &Cell::centre);
  }
  return states;
}

GasStates starting_states(const Setup& setup) {
  GasStates states = given_start(setup);
  // Another run's states are worth keeping, as the set can follow them.
  if (!setup.start_is_a_guess || setup.settings.start_from) return states;
  for (std::size_t a = 0; a < states.size(); ++a)
    mend_guess(setup.gases()[a], states[a], setup.communicator());
  return states;
}

}  // namespace rarefy

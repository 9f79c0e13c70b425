#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/keys.hpp"
#include "rarefy/io/case/patch_matching.hpp"

namespace rarefy {
namespace {

constexpr Range some_gas{positive.low, positive.high,
                         "a finite number above zero (for no gas at all, a boundary has type = "
                         "\"vacuum\")"};

void read_velocity(Section& section, const Space& space, StateRecipe& state) {
  const std::string key = section.one_of({"velocity", "mach"});
  if (key.empty()) return;
  state.velocity = section.formulas(key, space.components(section, key),
                                    key == "mach" ? any_number : any_velocity);
  state.velocity_is_mach = key == "mach";
}

void read_whole_state(Section& section, const Space& space, StateRecipe& state) {
  if (!read_amount(section, space.si, state))
    section.missing("density", "Give it, or the pressure.");
  state.temperature = section.formula("temperature", some_temperature);
  read_velocity(section, space, state);
}

/// Keys that another type would take are refused, unless --set has changed the type under them.
void settle_foreign_keys(Section& section, const std::string& type) {
  for (const char* key :
       {"temperature", "velocity", "mach", "density", "pressure", "number_density", "accommodation",
        "angular_velocity", "partner", "sticking", "outgassing", "heat_flux", "emissivity",
        "ambient_temperature", "pumping_speed", "mass_flow", "throughput", "fractions"}) {
    if (!section.is_unread(key)) continue;
    if (type == "wall" && key == std::string_view("fractions") && !section.is_overridden("type")) {
      section.fault(key, "a wall's are those of its outgassing. Give that too, or remove them.");
      continue;
    }
    if (section.is_overridden("type") && !section.is_overridden(key)) {
      section.pass_over(key);
      section.pass_over("centre");
    } else {
      section.fault(key, fmt::format("a {} boundary takes none. Remove it, or change type.", type));
    }
  }
}

void read_turn(Section& section, const Space& space, BoundaryRecipe& pair) {
  const bool has_axis = space.dimension != 2 && section.has("axis");
  if (!has_axis && !section.has("centre")) return;
  pair.turn_centre = section.vector_or_zero("centre", space.dimension, any_position);
  if (has_axis) pair.turn_axis = section.vector("axis", 3, any_number);
  if (pair.turn_axis == Vec3{}) section.fault("axis", "must be a direction.");
  if (space.axisymmetric) section.fault("centre", "an axisymmetric pair cannot be turned.");
}

NamedBoundary read_boundary(Section section, const Space& space) {
  std::vector<std::string> keywords = boundary_keywords();
  keywords.pop_back();  // The mesh shows which periodic pairs are seams.
  const int type = section.choice("type", keywords);
  if (type < 0) {
    section.pass_over_rest();
    return {section};
  }
  refuse_tables_of_species(section, space.species);
  BoundaryRecipe recipe;
  std::string partner;
  recipe.type = static_cast<BoundaryType>(type);
  recipe.origin = recipe.state.origin = section.origin();
  if (recipe.type == BoundaryType::wall) read_wall(section, space, recipe);
  if (recipe.type == BoundaryType::pump) read_pump(section, space, recipe);
  if (recipe.type == BoundaryType::inflow) read_inflow(section, space, recipe);
  if (recipe.type == BoundaryType::farfield) read_whole_state(section, space, recipe.state);
  if (recipe.type == BoundaryType::pressure) {
    recipe.state.measure = StateRecipe::Amount::pressure;
    recipe.state.amount = section.formula("pressure", some_gas.of(Quantity::pressure));
    recipe.state.temperature = section.formula("temperature", some_temperature);
  }
  if (traits_of(recipe.type).gives_gas)
    recipe.state.fractions = read_fractions(section, space.species);
  if (recipe.type == BoundaryType::periodic && section.has("partner")) {
    partner = section.text("partner");
    read_turn(section, space, recipe);
  }
  settle_foreign_keys(section, boundary_keywords()[type]);
  return {section, recipe, partner, true};
}

Region read_region(Section& section, const Space& space, const StateRecipe& outside) {
  const int dimension = space.dimension;
  refuse_tables_of_species(section, space.species);
  Region region;
  if (section.has("radius") || section.has("centre")) {
    region.centre = section.vector("centre", dimension, any_position);
    region.radius = section.real("radius", some_length);
  } else {
    region.lower = section.vector("lower", dimension, any_position);
    region.upper = section.vector("upper", dimension, any_position);
    const Vec3 size = region.upper - region.lower;
    if (std::ranges::min(size.components) < 0 && section.has("upper")) {
      section.fault("upper", "must not be below lower along any axis.");
    }
  }
  region.state = outside;
  region.state.origin = section.origin();
  read_amount(section, space.si, region.state);
  read_velocity(section, space, region.state);
  region.state.fractions = read_fractions(section, space.species, outside.fractions);
  if (section.has("temperature"))
    region.state.temperature = section.formula("temperature", some_temperature);
  return region;
}

/// One, if there is no mesh yet.
double area_of(const NamedBoundary& boundary, const MeshOutline* outline) {
  if (outline == nullptr || outline->areas.empty()) return 1;
  const auto patch = std::ranges::find(outline->patches, boundary.section.name());
  return patch == outline->patches.end() ? 1 : outline->areas[patch - outline->patches.begin()];
}

/// The uniform gas in which the pumps take just what the inflows and walls give, if the case has
/// both. Unless it `counts_areas`, it leaves out what is given for a unit of area. `gas` is the
/// species that it is for, or zero.
std::optional<StateRecipe> pumped_state(const std::vector<NamedBoundary>& boundaries,
                                        const MeshOutline* outline, std::size_t gas,
                                        bool counts_areas) {
  // Of an aperture, for air at room temperature. A start needs no better.
  constexpr double speed_per_area = 116;
  StateRecipe state;
  state.measure = StateRecipe::Amount::pressure;
  double feed = 0;
  double speed = 0;
  for (const NamedBoundary& boundary : boundaries) {
    const SurfaceRecipe& whole = boundary.recipe.surface;
    const SurfaceRecipe& surface = whole.species.empty() ? whole : whole.species[gas];
    const double area = counts_areas ? area_of(boundary, outline) : 0;
    const double lost = boundary.recipe.type == BoundaryType::vacuum ? 1 : surface.sticking();
    speed += surface.pumping_speed() + lost * speed_per_area * area;
    const double given = surface.feed() + area * surface.outgassing();
    if (given == 0) continue;
    const double temperature = boundary.recipe.state.temperature();
    state.temperature = Formula(temperature);
    state.origin = boundary.recipe.origin;
    using enum SurfaceRecipe::Measure;
    const auto measure =
        surface.measure == mass ? StateRecipe::Amount::density : StateRecipe::Amount::pressure;
    if (feed > 0 && measure != state.measure) return std::nullopt;
    state.measure = measure;
    feed +=
        given * (surface.measure == standard_throughput ? temperature / standard_temperature : 1);
  }
  if (!(feed > 0 && speed > 0)) return std::nullopt;
  // The start is the reference state too, which must not move with the mesh's resolution.
  state.amount =
      Formula(counts_areas ? std::exp2(std::round(std::log2(feed / speed))) : feed / speed);
  return state;
}

std::optional<StateRecipe> pumped_gas(const std::vector<NamedBoundary>& boundaries,
                                      const MeshOutline* outline, std::size_t gas) {
  const std::optional<StateRecipe> pumped = pumped_state(boundaries, outline, gas, false);
  return pumped ? pumped : pumped_state(boundaries, outline, gas, true);
}

/// The sum of the species' own. Their masses are in kg.
std::optional<StateRecipe> pumped_mixture(const std::vector<NamedBoundary>& boundaries,
                                          const MeshOutline* outline,
                                          std::span<const Species> species) {
  std::optional<StateRecipe> state;
  std::vector<double> pressures(species.size());
  double sum = 0;
  for (std::size_t a = 0; a < species.size(); ++a) {
    const std::optional<StateRecipe> own = pumped_gas(boundaries, outline, a);
    if (!own) continue;
    const double gas_constant = boltzmann_constant / species[a].mass;
    pressures[a] = evaluate(*own, {}, gas_constant, 1).density * gas_constant * own->temperature();
    if (pressures[a] > sum) state = own;
    sum += pressures[a];
  }
  if (!state) return std::nullopt;
  state->measure = StateRecipe::Amount::pressure;
  state->amount = Formula(sum);
  for (const double pressure : pressures) state->fractions.emplace_back(pressure / sum);
  return state;
}

/// The start of a case that gives none: its first far field, or else in a steady SI case the
/// highest pressure that an opening holds, or that of its pumps. Reduced units start from their
/// reference state.
std::optional<StateRecipe> default_start(const std::vector<NamedBoundary>& boundaries,
                                         const MeshOutline* outline, const Case& settings) {
  const StateRecipe* highest = nullptr;
  for (const NamedBoundary& boundary : boundaries) {
    const StateRecipe& state = boundary.recipe.state;
    if (boundary.recipe.type == BoundaryType::farfield) return state;
    if (boundary.recipe.type != BoundaryType::pressure || !state.amount.is_constant() ||
        !state.temperature.is_constant()) {
      continue;
    }
    if (highest == nullptr || state.amount() > highest->amount()) highest = &state;
  }
  if (!settings.units.si || settings.solver.mode != SolverMode::steady) return std::nullopt;
  if (highest != nullptr) return *highest;
  return settings.is_mixture() ? pumped_mixture(boundaries, outline, settings.mixture.species)
                               : pumped_gas(boundaries, outline, 0);
}

void read_initial(Section section, const std::optional<StateRecipe>& fallback, const Space& space,
                  Case& settings) {
  const bool si = settings.units.si;
  StateRecipe& state = settings.initial;
  state.origin = section.origin();
  refuse_tables_of_species(section, space.species);
  bool gives_state = false;
  for (const char* key :
       {"density", "pressure", "number_density", "velocity", "mach", "temperature"}) {
    gives_state = section.has(key) || gives_state;
  }
  if (!gives_state && fallback) {
    state = *fallback;
  } else if (si) {
    read_whole_state(section, space, state);
  } else {
    if (!read_amount(section, si, state)) state.amount = section.formula("density", some_gas, 1);
    state.temperature = section.formula("temperature", some_temperature, 1);
    read_velocity(section, space, state);
  }
  state.fractions = read_fractions(section, space.species, fallback.value_or(state).fractions);
  if (section.has("from")) settings.start_from = section.text("from");
  for (Section& region : section.tables("region")) {
    settings.regions.push_back(read_region(region, space, state));
  }
}

}  // namespace

bool read_amount(Section& section, bool si, StateRecipe& state) {
  const std::vector<std::string> keys{"density", "pressure", "number_density"};
  const std::string key = section.one_of(keys);
  if (key.empty()) return false;
  const std::array kinds{Quantity::density, Quantity::pressure, Quantity::number_density};
  const auto index = std::ranges::find(keys, key) - keys.begin();
  state.measure = static_cast<StateRecipe::Amount>(index);
  state.amount = section.formula(key, some_gas.of(kinds[index]));
  if (key == "number_density" && !si) section.fault(key, "needs units = \"si\". Give density.");
  return true;
}

void read_state_keys(Section& document, const MeshOutline* outline, int dimension, Case& settings) {
  Section table = document.table("boundary");
  const Space space{settings.units.si, dimension, settings.mesh.axisymmetric,
                    settings.mixture.species};
  std::vector<NamedBoundary> boundaries;
  for (const Section& section : table.named_tables()) {
    boundaries.push_back(read_boundary(section, space));
    const NamedBoundary& read = boundaries.back();
    if (!read.has_type || read.recipe.type != BoundaryType::periodic) {
      settings.mesh.bounded_names.push_back(section.name());
    }
  }
  if (outline != nullptr) settings.boundaries = match_patches(table, boundaries, *outline);
  read_initial(document.table("initial"), default_start(boundaries, outline, settings), space,
               settings);
}

}  // namespace rarefy

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/keys.hpp"

namespace rarefy {
namespace {

/// What a key of [gas] is when it is not given.
struct Defaults {
  std::optional<double> gas_constant{};
  std::optional<double> viscosity{};
  std::optional<double> viscosity_temperature{};
  std::optional<double> omega{};
  double internal_dof = 0;
  double prandtl = 2.0 / 3;
  std::optional<double> rotational_collisions{};
  std::optional<Rotation> parker{};  ///< With its temperature in kelvin.
};

Defaults defaults_of(const Preset& preset) {
  return {boltzmann_constant / preset.mass,
          preset.viscosity,
          preset_temperature,
          preset.omega,
          preset.internal_dof,
          preset.prandtl,
          preset.rotational_collisions,
          preset.parker};
}

std::vector<std::string> preset_names() {
  std::vector<std::string> names(presets.size());
  std::ranges::transform(presets, names.begin(), &Preset::name);
  return names;
}

/// A stand-in after a fault.
const Preset& read_name(Section& gas) {
  for (const Preset& preset : presets) {
    if (gas.is_word("name", preset.formula)) return preset;
  }
  for (const char* other : {"water", "water-vapor"}) {
    if (gas.is_word("name", other)) return *find_preset(other);
  }
  return presets[std::max(gas.choice("name", preset_names()), 0)];
}

Defaults read_preset(Section& gas, bool si) {
  if (!si) {
    for (const char* key : {"name", "gas_constant", "molecular_mass", "diameter"}) {
      if (gas.has(key)) gas.fault(key, "needs units = \"si\" above the first [table].");
    }
    return {.gas_constant = 0.5, .viscosity_temperature = 1, .omega = 0.81};
  }
  return gas.has("name") ? defaults_of(read_name(gas)) : Defaults{};
}

double read_gas_constant(Section& gas, const Defaults& defaults) {
  if (gas.one_of({"gas_constant", "molecular_mass"}) == "molecular_mass") {
    return boltzmann_constant / gas.real("molecular_mass", {1e-31, 1e-18, "one molecule's, in kg",
                                                            Quantity::molecular_mass});
  }
  if (gas.has("gas_constant") || defaults.gas_constant) {
    return gas.real("gas_constant", positive.of(Quantity::gas_constant), defaults.gas_constant);
  }
  gas.missing("name",
              "Name a preset, or give gas_constant, viscosity, viscosity_temperature and omega.");
  return 1;
}

double vhs_viscosity_per_path(double omega) {
  return 15 * std::sqrt(std::numbers::pi) / (2 * (5 - 2 * omega) * (7 - 2 * omega));
}

/// In SI the reference state is the initial one, except where [reference] says otherwise.
void read_reference_state(Section& reference, Case& settings) {
  Units& units = settings.units;
  StateRecipe state = units.si ? settings.initial : StateRecipe{};
  const bool gives_amount = read_amount(reference, units.si, state);
  if (!state.amount.is_uniform() || (!gives_amount && !state.temperature.is_uniform())) {
    reference.fault("", "give a constant density and temperature here, as the initial ones vary.");
  } else if (!state.temperature.is_uniform() && !reference.has("temperature")) {
    reference.missing("temperature", "Give it, as the initial temperature varies.");
  }
  const auto density_of = [&](const StateRecipe& recipe) {
    return evaluate(recipe, {}, units.gas_constant, settings.gas.gamma()).density;
  };
  const double initial_density = density_of(state);
  units.temperature =
      reference.optional_real("temperature", some_temperature).value_or(state.temperature());
  state.temperature = Formula(units.temperature);
  units.density = gives_amount ? density_of(state) : initial_density;
}

/// The first uniform far field that moves, and a constant one before any that changes.
void find_stream(Case& settings) {
  Reference& scales = settings.reference;
  for (int patch = 0; patch < std::ssize(settings.boundaries) && !scales.stream; ++patch) {
    const StateRecipe& recipe = settings.boundaries[patch].state;
    if (!traits_of(settings.boundaries[patch].type).is_stream() || !recipe.amount.is_uniform() ||
        !recipe.temperature.is_uniform() ||
        !std::ranges::all_of(recipe.velocity, &Formula::is_uniform) ||
        !std::ranges::all_of(recipe.fractions, &Formula::is_uniform)) {
      continue;
    }
    const GasState state = settings.state_at(recipe, {});
    if (!recipe.moves_in_time() && norm(state.velocity) == 0) continue;
    if (!recipe.depends_on_time()) {
      scales.stream = state;
      scales.stream_mass = settings.composition_at(recipe, {}).molecular_mass;
      scales.changing_stream = no_patch;
    } else if (scales.changing_stream == no_patch) {
      scales.changing_stream = patch;
    }
  }
}

/// Of variable hard spheres, in SI.
double viscosity_of_spheres(double diameter, double gas_constant, double omega,
                            double temperature) {
  const double mass = boltzmann_constant / gas_constant;
  const double density_times_path =
      mass / (std::numbers::sqrt2 * std::numbers::pi * diameter * diameter);
  return vhs_viscosity_per_path(omega) * density_times_path *
         std::sqrt(2 * gas_constant * temperature);
}

/// Reduced, at the reference temperature.
double read_viscosity(Section& gas, const Defaults& defaults, const Case& settings) {
  const Units& units = settings.units;
  const std::string key = gas.one_of({"knudsen", "viscosity", "diameter"});
  if (key == "knudsen") {
    if (gas.is_overridden(key)) gas.pass_over("viscosity_temperature");
    if (gas.has("viscosity_temperature")) {
      gas.fault("viscosity_temperature", "knudsen is at reference.temperature. Give that instead.");
    }
    const double knudsen = gas.real(key, {1e-12, 1e12, "from 1e-12 to 1e12 (no collisions)"});
    if (!settings.reference.length) gas.fault(key, "in SI units it needs reference.length too.");
    return knudsen * settings.reference.length.value_or(1) * settings.viscosity_per_path;
  }
  if (key.empty() && !defaults.viscosity) {
    gas.missing("knudsen", "Give it, or the viscosity.");
    gas.pass_over("viscosity_temperature");
    return 1;
  }
  const double temperature =
      gas.real("viscosity_temperature", some_temperature, defaults.viscosity_temperature);
  const double viscosity =
      key == "diameter"
          ? viscosity_of_spheres(gas.real(key, some_length), units.gas_constant, settings.gas.omega,
                                 temperature)
          : gas.real("viscosity", positive.of(Quantity::viscosity), defaults.viscosity);
  return viscosity * std::pow(units.temperature / temperature, settings.gas.omega) /
         units.mass_flux();
}

/// Its keys are checked even where rotation is in equilibrium, so that one --set switches it.
/// Parker's temperature is left in kelvin.
void read_rotation(Section& gas, const Defaults& defaults, bool usually_relaxes, Gas& model) {
  const bool relaxes =
      gas.choice("rotation", {"equilibrium", "relaxing"}, usually_relaxes ? 1 : 0) == 1;
  const std::string key = "rotational_collisions";
  if (!relaxes && !gas.has(key)) return;
  Rotation rotation;
  if (gas.is_word(key, "parker")) {
    if (!defaults.parker) {
      gas.fault(key,
                "Parker's law has constants for nitrogen, air and oxygen only. Give a number.");
    }
    rotation = defaults.parker.value_or(rotation);

  } else {
    rotation.collisions = gas.real(key, {0.1, 1e9, "from 0.1 to 1e9, or \"parker\""},
                                   defaults.rotational_collisions.value_or(rotation.collisions));
  }
  if (!relaxes) return;
  if (model.internal_dof == 0) {
    gas.fault("rotation", "a monatomic gas has none. Give internal_dof = 2, or a molecule's name.");
  }
  model.rotation = rotation;
}

void read_molecule(Section& gas, const Defaults& defaults, Gas& model) {
  model.omega = gas.real("omega", {0, 2, "from 0 to 2 (0.5 for hard spheres)"}, defaults.omega);
  model.prandtl = gas.real("prandtl", {0.01, 2, "from 0.01 to 2"}, defaults.prandtl);
  model.internal_dof = gas.real("internal_dof", {0, 100, "from 0 to 100"}, defaults.internal_dof);
}

/// Whether it is told enough to be read. If not, that is reported, once.
bool describes_species(Section& section) {
  if (section.has("gas_constant") || section.has("molecular_mass")) return true;
  section.fault("", fmt::format("there is no such preset.{} Give molecular_mass, viscosity or "
                                "diameter, viscosity_temperature and omega, or use one of {}.",
                                suggestion(section.name(), preset_names()), join(preset_names())));
  section.pass_over_rest();
  return false;
}

/// By value, since a resolved case spells every key out.
bool collides_as(const SpeciesRecipe& species, const Preset& preset) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-9 * b; };
  return is_near(species.gas_constant, boltzmann_constant / preset.mass) &&
         is_near(species.gas.viscosity, preset.viscosity) &&
         is_near(species.temperature, preset_temperature) &&
         is_near(species.gas.omega, preset.omega) && species.alpha == 1;
}

}  // namespace

void read_mean_free_path(Section& gas, Case& settings) {
  const std::vector<std::string> names{"vhs", "hard-sphere", "equivalent"};
  const std::array factors{vhs_viscosity_per_path(settings.gas.omega),
                           5 * std::sqrt(std::numbers::pi) / 16, 0.5};
  const int definition = std::max(gas.choice("mean_free_path", names, 0), 0);
  settings.mean_free_path = names[definition];
  settings.viscosity_per_path = factors[definition];
}

void read_reference(Section reference, int dimension, Case& settings) {
  read_reference_state(reference, settings);
  Reference& scales = settings.reference;
  scales.length = settings.units.si ? reference.optional_real("length", some_length)
                                    : reference.real("length", some_length, 1);
  // In 2D, loads and areas are for a unit of depth.
  const Range area =
      positive.of(settings.velocity_dimension(dimension) == 2 ? Quantity::length : Quantity::area);
  if (dimension == 0) reference.pass_over("area");
  scales.area = reference.optional_real("area", area);
  // An axisymmetric case takes its frontal area, once the mesh is known.
  if (!scales.area && scales.length && !settings.mesh.axisymmetric)
    scales.area = std::pow(*scales.length, dimension - 1);
  if (reference.has("centre")) scales.centre = reference.vector("centre", dimension, any_position);
  if (reference.has("velocity")) {
    const Vec3 velocity =
        reference.vector("velocity", dimension, any_velocity) / settings.units.speed();
    if (norm(velocity) == 0) reference.fault("velocity", "must not be zero.");
    scales.stream = GasState{1, velocity, 1};
  }
  find_stream(settings);
}

SpeciesRecipe read_species(Section& section, bool relaxes) {
  const Preset* preset = section.has("name") ? &read_name(section) : find_preset(section.name());
  SpeciesRecipe species;
  if (preset == nullptr && !describes_species(section)) return species;
  const Defaults defaults = preset != nullptr ? defaults_of(*preset) : Defaults{};
  Gas& gas = species.gas;
  species.gas_constant = read_gas_constant(section, defaults);
  read_molecule(section, defaults, gas);
  species.temperature =
      section.real("viscosity_temperature", some_temperature, defaults.viscosity_temperature);
  const double alpha = species.alpha = section.real("alpha", {0.8, 2.2, "from 0.8 to 2.2"}, 1);
  const double viscosity_by_area =
      (alpha + 1) * (alpha + 2) / (6 * alpha) *
      viscosity_of_spheres(1, species.gas_constant, gas.omega, species.temperature);
  const std::string key = section.one_of({"viscosity", "diameter"});
  if (key == "diameter") {
    gas.viscosity = viscosity_by_area / std::pow(section.real(key, some_length), 2);
  } else if (key.empty() && preset == nullptr) {
    section.missing("viscosity", "Give it, or the diameter.");
  } else {
    gas.viscosity = section.real("viscosity", positive.of(Quantity::viscosity), defaults.viscosity);
  }
  species.diameter = std::sqrt(viscosity_by_area / gas.viscosity);
  read_rotation(section, defaults, relaxes && gas.internal_dof > 0, gas);
  if (preset != nullptr && collides_as(species, *preset)) species.preset = preset;
  return species;
}

void read_gas_keys(Section& document, int dimension, Case& settings) {
  Section gas = document.table("gas");
  const Defaults defaults = read_preset(gas, settings.units.si);
  if (settings.units.si) settings.units.gas_constant = read_gas_constant(gas, defaults);
  read_molecule(gas, defaults, settings.gas);
  read_mean_free_path(gas, settings);
  read_reference(document.table("reference"), dimension, settings);
  settings.gas.viscosity = read_viscosity(gas, defaults, settings);
  read_rotation(gas, defaults, false, settings.gas);
  if (auto& rotation = settings.gas.rotation)
    rotation->parker_temperature /= settings.units.temperature;
  if (document.fault_count() == 0 && !positive.holds(settings.gas.viscosity)) {
    gas.fault("", "the mean free path is beyond all range. Check the gas and the reference state.");
  }
}

}  // namespace rarefy

// [gas.species] and [[gas.pair]].

#include <fmt/format.h>

#include <map>
#include <numbers>
#include <set>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/keys.hpp"

namespace rarefy {
namespace {

constexpr std::size_t most_species = 20;
/// It becomes part of the names of CGNS fields.
constexpr std::size_t longest_species_name = 20;

void check_species_name(Section& section) {
  const std::string& name = section.name();
  if (key_path("", name) != name || name.size() > longest_species_name) {
    section.fault("", "a species' name may have up to 20 letters, digits, - and _.");
  }
  for (const char* taken : {"table", "tangential", "normal", "translational", "rotational"}) {
    if (lower_case(name) == taken) section.fault("", "that word is taken. Choose another name.");
  }
}

/// Variable soft spheres with the means of the two species' parameters.
Diffusion diffusion_of_spheres(const SpeciesRecipe& first, const SpeciesRecipe& second) {
  const double temperature = (first.temperature + second.temperature) / 2;
  const auto diameter_of = [&](const SpeciesRecipe& species) {
    return species.diameter *
           std::pow(species.temperature / temperature, species.gas.omega / 2 - 0.25);
  };
  const double diameter = (diameter_of(first) + diameter_of(second)) / 2;
  const double omega = (first.gas.omega + second.gas.omega) / 2;
  const double alpha = (first.alpha + second.alpha) / 2;
  // kT over the reduced mass.
  const double speed_squared = (first.gas_constant + second.gas_constant) * temperature;
  const double integral = diameter * diameter * std::sqrt(std::numbers::pi * speed_squared / 2) *
                          (2.5 - omega) / (alpha + 1);
  const double number_density = one_atmosphere / (boltzmann_constant * temperature);
  return {3 * speed_squared / (16 * number_density * integral), temperature, one_atmosphere, omega,
          alpha * (3.5 - omega) / (alpha + 2)};
}

Diffusion usual_diffusion(const SpeciesRecipe& first, const SpeciesRecipe& second) {
  const std::optional<Diffusion> measured = first.preset != nullptr && second.preset != nullptr
                                                ? measured_diffusion(*first.preset, *second.preset)
                                                : std::nullopt;
  return measured ? *measured : diffusion_of_spheres(first, second);
}

/// The lower index first. Nothing after a fault.
std::optional<std::pair<int, int>> read_partners(Section& section, const Mixture& mixture) {
  const std::vector<std::string> names =
      section.texts("species", 2, "two names in quotes, as in [\"helium\", \"argon\"]");
  if (names.empty()) return std::nullopt;
  for (const std::string& name : names) {
    if (find_species(name, mixture.species) >= 0) continue;
    section.fault("species", no_such_species(name, mixture.species));
    return std::nullopt;
  }
  const int first = find_species(names[0], mixture.species);
  const int second = find_species(names[1], mixture.species);
  if (first != second) return std::pair{std::min(first, second), std::max(first, second)};
  section.fault("species",
                "a pair needs two different species. A species' viscosity sets its collisions with "
                "itself.");
  return std::nullopt;
}

void read_diffusion(Section& section, Diffusion& pair) {
  pair.coefficient = section.real("diffusion", positive.of(Quantity::diffusivity));
  pair.temperature = section.real("temperature", some_temperature);
  pair.pressure = section.real("pressure", positive.of(Quantity::pressure), one_atmosphere);
  pair.omega = section.real("omega", {0, 2, "from 0 to 2 (0.5 for hard spheres)"}, pair.omega);
  pair.a_star = section.real("a_star", {0.3, 1.6, "from 0.3 to 1.6 (1 for hard spheres)"},
                             std::clamp(pair.a_star, 0.3, 1.6));
}

void read_pairs(Section& gas, std::span<const SpeciesRecipe> species, Case& settings) {
  std::map<std::pair<int, int>, Diffusion> pairs;
  for (int first = 0; first < std::ssize(species); ++first) {
    for (int second = first + 1; second < std::ssize(species); ++second) {
      pairs[{first, second}] = usual_diffusion(species[first], species[second]);
    }
  }
  std::set<std::pair<int, int>> given;
  for (Section& section : gas.tables("pair")) {
    const auto partners = read_partners(section, settings.mixture);
    if (partners && !given.insert(*partners).second) {
      section.fault("species", "this pair is given already. Keep one.");
    }
    Diffusion unused;
    read_diffusion(section, partners ? pairs[*partners] : unused);
  }
  const Units& units = settings.units;
  Mixture& mixture = settings.mixture;
  for (const auto& [partners, pair] : pairs) {
    const double coefficient = pair.at(units.temperature, units.pressure() * GasState{}.pressure());
    mixture.pairs.push_back(
        {partners.first, partners.second, coefficient / units.speed(), pair.omega, pair.a_star});
    if (pair.a_star < 5.0 / 3) continue;
    gas.fault(
        "", fmt::format("no collisions of {} and {} have the means of their omega and alpha: "
                        "A* would be {:.3g}, and must be below 5/3. Lower alpha, raise omega, "
                        "or give a [[gas.pair]].",
                        mixture.species[partners.first].name, mixture.species[partners.second].name,
                        pair.a_star));
  }
}

/// They only fix the units and the Knudsen number, so equal ones serve if the initial ones vary.
void read_reference_fractions(Section reference, Case& settings) {
  std::vector<Species>& species = settings.mixture.species;
  std::vector<Formula> fractions = read_fractions(reference, species, settings.initial.fractions);
  if (!std::ranges::all_of(fractions, &Formula::is_uniform)) {
    if (reference.has("fractions")) reference.fault("fractions", "must be constant.");
    std::ranges::fill(fractions, Formula(1));
  }
  const double mass = composition_of(fractions, species, {}, 0).molecular_mass;
  settings.units.gas_constant = boltzmann_constant / mass;
  settings.gas.internal_dof = 0;
  for (std::size_t a = 0; a < species.size(); ++a) {
    const double fraction =
        settings.reference.fractions.emplace_back(fraction_of(fractions, a, {}, 0));
    settings.gas.internal_dof += fraction * species[a].gas.internal_dof;
    species[a].mass /= mass;
  }
}

void find_mean_gas(Case& settings) {
  constexpr double warming = 1.01;
  const std::vector<double>& fractions = settings.reference.fractions;
  const MixtureProperties properties = properties_of(settings.mixture, fractions, 1);
  const double warmer = properties_of(settings.mixture, fractions, warming).viscosity;
  Gas& gas = settings.gas;
  gas.viscosity = properties.viscosity;
  gas.omega = std::log(warmer / properties.viscosity) / std::log(warming);
  gas.prandtl = gas.gamma() * gas.heat_capacity() * properties.viscosity / properties.conductivity;
  for (const Species& species : settings.mixture.species) {
    if (species.gas.rotation) gas.rotation = species.gas.rotation;
  }
}

}  // namespace

std::vector<SpeciesRecipe> read_species_keys(Section& document, Case& settings) {
  Section gas = document.table("gas");
  if (!gas.has("species")) {
    if (gas.has("pair")) gas.fault("pair", "needs a mixture. List it in [gas.species].");
    return {};
  }
  if (!settings.units.si) {
    gas.fault("species", "a mixture needs units = \"si\" above the first [table].");
    settings.units.si = true;
    document.allow_units();
    gas.allow_units();
  }
  const bool relaxes = gas.choice("rotation", {"equilibrium", "relaxing"}, 0) == 1;
  if (const int count = gas.length("species"); count > 0) {
    // The names spare the user the errors that would follow without them.
    const std::string wanted = "a table, with a line such as helium = {} for each species";
    for (const std::string& name : gas.texts("species", count, wanted))
      settings.mixture.species.push_back({name});
    gas.fault("species", "must be " + wanted + ".");
    return std::vector<SpeciesRecipe>(settings.mixture.species.size());
  }
  Section table = gas.table("species");
  std::vector<SpeciesRecipe> recipes;
  for (Section& section : table.named_tables()) {
    if (recipes.size() == most_species) {
      section.fault("", "a mixture may have 20 species.");
      section.pass_over_rest();
      continue;
    }
    check_species_name(section);
    const SpeciesRecipe& recipe = recipes.emplace_back(read_species(section, relaxes));
    settings.mixture.species.push_back(
        {section.name(), boltzmann_constant / recipe.gas_constant, recipe.gas});
  }
  if (recipes.size() < 2) {
    table.fault("", "a mixture needs at least two species. Give one gas by the keys of [gas].");
  }
  return recipes;
}

void read_mixture_keys(Section& document, int dimension, std::span<const SpeciesRecipe> species,
                       Case& settings) {
  Section gas = document.table("gas");
  for (const char* key :
       {"name", "viscosity", "viscosity_temperature", "diameter", "omega", "prandtl",
        "internal_dof", "rotational_collisions", "gas_constant", "molecular_mass"}) {
    if (gas.is_given(key)) gas.fault(key, "in a mixture each species has its own. Move it there.");
  }
  if (gas.is_given("knudsen")) {
    gas.fault("knudsen", "a mixture's follows from its species and its pressure. Remove it.");
  }
  read_reference_fractions(document.table("reference"), settings);
  read_reference(document.table("reference"), dimension, settings);
  for (std::size_t a = 0; a < species.size(); ++a) {
    const Units units = settings.units_of(a);
    Gas& own = settings.mixture.species[a].gas;
    own.viscosity =
        own.viscosity_at(units.temperature / species[a].temperature) / units.mass_flux();
    if (own.rotation) own.rotation->parker_temperature /= units.temperature;
  }
  read_pairs(gas, species, settings);
  if (document.fault_count() == 0) find_mean_gas(settings);
  read_mean_free_path(gas, settings);
  if (document.fault_count() == 0 && !positive.holds(settings.gas.viscosity)) {
    gas.fault("", "the mean free path is beyond all range. Check the gas and the reference state.");
  }
}

}  // namespace rarefy

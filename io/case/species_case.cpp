// What a case of a mixture is to each of its species.

#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/keys.hpp"

namespace rarefy {
namespace {

/// The whole gas in a state, in SI.
struct MixedState {
  StateRecipe recipe;
  std::vector<Species> species;
  double gas_constant;  ///< For the reference mass.

  /// With the density of one species.
  [[nodiscard]] GasState at(std::size_t index, const Vec3& position, double time) const {
    const auto [mass, gamma] = composition_of(recipe.fractions, species, position, time);
    GasState state = evaluate(recipe, position, gas_constant / mass, gamma, time);
    state.density *= species[index].mass / mass *
                     std::max(least_fraction, fraction_of(recipe.fractions, index, position, time));
    return state;
  }
};

StateRecipe state_of_species(const Case& whole, const StateRecipe& recipe, std::size_t index) {
  if (recipe.fractions.empty()) return recipe;
  const auto mixed = std::make_shared<const MixedState>(
      MixedState{recipe, whole.mixture.species, whole.units.gas_constant});
  StateRecipe own = recipe;
  own.fractions.clear();
  own.measure = StateRecipe::Amount::density;
  own.amount = Formula::derive(recipe.formulas(), [=](const Vec3& position, double time) {
    return mixed->at(index, position, time).density;
  });
  // The speed of sound is the mixture's.
  own.velocity_is_mach = false;
  for (int axis = 0; axis < 3 && recipe.velocity_is_mach; ++axis) {
    if (recipe.velocity[axis].is_zero()) continue;
    own.velocity[axis] = Formula::derive(recipe.formulas(), [=](const Vec3& position, double time) {
      return mixed->at(index, position, time).velocity[axis];
    });
  }
  return own;
}

/// A supply that is at least a trace of all the species', so that pumps cannot leave a vacuum.
Formula with_trace(const Case& whole, const SurfaceRecipe& surface, std::size_t index,
                   Formula SurfaceRecipe::*supply) {
  const auto unit_of = [&](std::size_t a) {
    const bool is_mass = surface.species[a].measure == SurfaceRecipe::Measure::mass;
    return is_mass ? whole.mixture.species[a].mass : 1.0;
  };
  std::vector<Formula> parts;
  std::vector<double> shares;
  for (std::size_t a = 0; a < surface.species.size(); ++a) {
    parts.push_back(surface.species[a].*supply);
    shares.push_back(least_fraction * unit_of(index) / unit_of(a));
  }
  return Formula::derive(parts, [=](const Vec3& position, double time) {
    double least = 0;
    for (std::size_t a = 0; a < parts.size(); ++a) least += shares[a] * parts[a](position, time);
    return std::max(least, parts[index](position, time));
  });
}

SurfaceRecipe surface_of_species(const Case& whole, const SurfaceRecipe& surface, std::size_t index,
                                 bool leaves) {
  if (surface.species.empty()) return surface;
  SurfaceRecipe own = surface.species[index];
  own.heat_flux = surface.heat_flux;
  own.emissivity = surface.emissivity;
  own.ambient_temperature = surface.ambient_temperature;
  if (!leaves) return own;
  own.feed = with_trace(whole, surface, index, &SurfaceRecipe::feed);
  // A mirror cannot give off gas.
  if (own.accommodation > 0) {
    own.outgassing = with_trace(whole, surface, index, &SurfaceRecipe::outgassing);
  }
  return own;
}

}  // namespace

bool can_leave(const Case& settings, std::size_t gas) {
  return std::ranges::any_of(settings.boundaries, [&](const BoundaryRecipe& boundary) {
    const SurfaceRecipe& surface = boundary.surface;
    return traits_of(boundary.type).is_open() ||
           (surface.species.empty() ? surface : surface.species[gas]).takes_gas();
  });
}

Units Case::units_of(std::size_t species) const {
  const double mass = mixture.species[species].mass;
  return {units.si, units.gas_constant / mass, units.density * mass, units.temperature};
}

Composition Case::composition_at(const StateRecipe& recipe, const Vec3& position,
                                 double time) const {
  return composition_of(recipe.fractions, mixture.species, position, time * units.time());
}

std::vector<double> Case::densities_at(const StateRecipe& recipe, const Vec3& position) const {
  const double all =
      state_at(recipe, position).density / composition_at(recipe, position).molecular_mass;
  std::vector<double> densities(recipe.fractions.size());
  for (std::size_t a = 0; a < densities.size(); ++a) {
    densities[a] = all * std::max(least_fraction, fraction_of(recipe.fractions, a, position, 0));
  }
  return densities;
}

double Case::mean_free_path_of(std::span<const double> densities, double temperature) const {
  double number = 0;
  double mass = 0;
  for (std::size_t a = 0; a < densities.size(); ++a) {
    number += densities[a];
    mass += densities[a] * mixture.species[a].mass;
  }
  if (!(number > 0 && temperature > 0)) return HUGE_VAL;
  return properties_of(mixture, densities, temperature).viscosity /
         (viscosity_per_path * std::sqrt(number * mass * temperature));
}

double Case::mean_free_path_at(const StateRecipe& recipe, const Vec3& position) const {
  const GasState state = state_at(recipe, position);
  if (recipe.fractions.empty()) return mean_free_path_of(state);
  return mean_free_path_of(densities_at(recipe, position), state.temperature);
}

Case Case::of_species(std::size_t species) const {
  const double speed = mixture.species[species].speed();
  Case own = *this;
  own.units = units_of(species);
  own.gas = mixture.species[species].gas;
  own.mixture = {};
  own.reference = {};
  own.reference.length = reference.length;
  own.rule = species_velocities[species].rule;
  own.accuracy = species_velocities[species].accuracy;
  own.species_velocities.clear();
  own.initial = state_of_species(*this, initial, species);
  for (Region& region : own.regions) region.state = state_of_species(*this, region.state, species);
  const bool leaves = can_leave(*this, species);
  for (BoundaryRecipe& boundary : own.boundaries) {
    boundary.state = state_of_species(*this, boundary.state, species);
    boundary.surface = surface_of_species(*this, boundary.surface, species, leaves);
    for (auto* times : {&boundary.landmarks, &boundary.peak_times, &boundary.corners}) {
      for (double& time : *times) time *= speed;
    }
    if (boundary.drive) boundary.drive->angular_frequency /= speed;
  }
  own.acceleration = acceleration / (speed * speed);
  for (auto* time : {&own.solver.end_time, &own.solver.time_step, &own.output.series_interval}) {
    if (*time) **time *= speed;
  }
  return own;
}

}  // namespace rarefy

#pragma once

#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "rarefy/solver/gas.hpp"

// A mixture has reduced units as one gas does, for molecules of some reference mass. Each species
// has its own too, for its own mass. All share the units of length, temperature, number density and
// pressure, so a species' reduced density is also its number density.

namespace rarefy {

struct Species {
  std::string name;
  double mass = 1;  ///< Of a molecule, over the reference mass.
  Gas gas{};        ///< As it is alone, in its own units.

  /// Its unit of speed, in the mixture's. Its unit of time is one over that.
  [[nodiscard]] double speed() const { return 1 / std::sqrt(mass); }
};

/// How two species collide with each other, in the mixture's units.
struct SpeciesPair {
  int first = 0;
  int second = 1;
  double diffusion = 1;  ///< The binary diffusion coefficient times the number density, at T = 1.
  double omega = 0.75;   ///< That product is proportional to T^omega.
  double a_star = 1.1;   ///< The ratio A* of the collision integrals. It is below 5/3.
};

struct Mixture {
  std::vector<Species> species;    ///< None for one gas, and otherwise at least two.
  std::vector<SpeciesPair> pairs;  ///< Each two different species, once.
};

/// No species is thinner than this share of the gas, where a state is given. One that stays so
/// counts as absent.
inline constexpr double least_fraction = 1e-20;

/// Those of a mixture in equilibrium, in its units.
struct MixtureProperties {
  double viscosity = 0;
  double conductivity = 0;
  std::vector<double> relaxation_times;  ///< Of each species.
};

/// `densities` has the number density of each species, of which some must be positive.
MixtureProperties properties_of(const Mixture& mixture, std::span<const double> densities,
                                double temperature);

}  // namespace rarefy

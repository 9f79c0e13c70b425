#pragma once

#include <functional>
#include <vector>

#include "support/simulation.hpp"

namespace rarefy {

struct HardSphere {
  double mass = 1;
  double diameter = 1;
};

inline const std::vector<HardSphere> helium_argon{{4.0026, 1}, {39.948, 1.664}};
inline const std::vector<HardSphere> helium_xenon{{4.0026, 1}, {131.30, 2.226}};

/// The masses are in reference masses, and the diameters squared in areas times number densities.
Mixture hard_spheres(const std::vector<HardSphere>& spheres);
/// The same with both scaled, so that this composition has a mean mass of one, and this viscosity.
Mixture hard_spheres(std::vector<HardSphere> spheres, const std::vector<double>& fractions,
                     double viscosity);
/// Copies of one gas, which collide with each other as they do with themselves.
Mixture copies_of(const Gas& gas, int count);

using FractionField = std::function<std::vector<double>(const Vec3&)>;

/// Shares the gas of each state out among species. Each has the scenario's velocity set.
Scenario mixed(Scenario scenario, const Mixture& mixture, const FractionField& fractions);
Scenario mixed(Scenario scenario, const Mixture& mixture, const std::vector<double>& fractions);

}  // namespace rarefy

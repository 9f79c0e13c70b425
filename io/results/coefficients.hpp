#pragma once

#include <optional>
#include <span>

#include "rarefy/io/case/case.hpp"
#include "rarefy/solver/solution.hpp"

// A wall's force, in the terms of the motion that causes it. Loads and times are in reduced units.

namespace rarefy {

/// The force on a wall, less that of the free stream's pressure, in the stream's terms.
struct ForceCoefficients {
  Vec3 force;
  double drag = 0;
  double lift = 0;
};

/// Whether the patch is a wall, and the case has a free stream and a reference area.
bool has_force_coefficients(const Case& settings, int patch);

/// Nothing if it has none, or the stream is at rest at that time.
std::optional<ForceCoefficients> force_coefficients(const Case& settings, int dimension, int patch,
                                                    const PatchLoads& loads, double time);

/// The mean pressure of the openings that give gas, by area. Nothing if there are none.
std::optional<double> ambient_pressure(const Case& settings, std::span<const PatchLoads> loads);

/// For a wall that moves across itself as a whole in a steady flow: the force against its motion,
/// less that of the ambient pressure, over its speed. It is in the case's units.
std::optional<double> damping_coefficient(const Case& settings, std::span<const PatchLoads> loads,
                                          int patch);

}  // namespace rarefy

#pragma once

#include <span>
#include <string>

#include "setup.hpp"

// Where a patch is small and far from the others, what it sends and receives depends on where the
// few directions that meet it happen to lie.

namespace rarefy {

/// The angle between the rule's directions, over that which the smallest patch fills.
double ray_coarseness(const VelocityRule& rule, const FlowConditions& conditions);

/// Loads are in doubt above this coarseness.
inline constexpr double doubtful_coarseness = 0.5;

/// The next `FlowConditions::angle_factor` to try, unless the sets would grow too large.
std::optional<double> more_angles(double angle_factor, int dimension);

struct LoadShift {
  double relative = 0;
  int patch = no_patch;
};

/// The largest change in a load that is not negligible.
LoadShift largest_shift(const Setup& setup, std::span<const PatchLoads> before,
                        std::span<const PatchLoads> after);

/// The start of a warning, which names the smallest patch.
std::string describe_ray_effects(const Setup& setup);

}  // namespace rarefy

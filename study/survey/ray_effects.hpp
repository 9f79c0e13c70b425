#pragma once

#include <span>
#include <string>

#include "rarefy/io/case/case.hpp"
#include "rarefy/solver/solution.hpp"

// Where a patch is small and far from the others, what it sends and receives depends on where the
// few directions that meet it happen to lie.

namespace rarefy {

/// What the step between a rule's directions means for the small patches.
struct RayRisk {
  /// Few directions meet the smallest patch, so loads may be off by a few per cent.
  bool is_doubtful = false;
  /// A beam between the two smallest has too few directions for 1 %.
  bool blurs_beam = false;
  /// That beam may lie between two directions, and be lost.
  bool may_miss_beam = false;
};

RayRisk ray_risk(const VelocityRule& rule, const FlowConditions& conditions);

/// The next `FlowConditions::angle_factor` to try, unless the sets would grow too large.
std::optional<double> more_angles(double angle_factor, int dimension);

struct LoadShift {
  double relative = 0;
  int patch = no_patch;
};

/// The largest change in a load that is not negligible.
LoadShift largest_shift(const Case& settings, std::span<const PatchLoads> before,
                        std::span<const PatchLoads> after);

/// The start of a warning, which names the smallest patch.
std::string describe_ray_effects(const SmallestView& view, std::span<const Patch> patches);

/// The same for a species of the mixture, with its loads in its own units: the shift of its own
/// flows and pressures, or else of the `whole` mixture's loads that it has caused.
LoadShift largest_shift(const Case& settings, std::size_t species,
                        std::span<const PatchLoads> before, std::span<const PatchLoads> after,
                        std::span<const PatchLoads> whole);

}  // namespace rarefy

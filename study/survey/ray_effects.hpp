#pragma once

#include <span>
#include <string>

#include "rarefy/io/case/case.hpp"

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

/// The start of a warning, which names the smallest patch.
std::string describe_ray_effects(const SmallestView& view, std::span<const Patch> patches);

}  // namespace rarefy

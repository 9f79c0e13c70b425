#pragma once

#include "rarefy/solver/steady/fixed_point.hpp"

namespace rarefy {

/// What a connected part of the mesh gains, over what passes through it. A steady flow gains
/// nothing, and this is measured on the boundaries, where no acceleration can hide it.
struct Imbalance {
  double mass = 0;
  double energy = 0;
  /// Of mass again, over the patches' net flows. A stream may pass in and out through one patch,
  /// and be far larger than the flows that are reported.
  double net_flows = 0;
};

/// That of the worst part, and for mass of the worst species, in the last pass. `strength`, at most
/// 1, is the flow's departure from a uniform equilibrium. Collective.
Imbalance measure_imbalance(const FixedPointMap& map, double strength);

/// The most mass that an implicit stage has made or lost of any species, as a share of what it
/// holds and what reaches its boundaries in that time. Collective.
double measure_step_imbalance(const FixedPointMap& map);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/gas.hpp"
#include "rarefy/solver/rays/scene/scene.hpp"

namespace rarefy {

struct ReboundPlan {
  ReboundLaws laws;
  double legs = 0;  ///< Of a flight, on average.
};

/// Chooses which Cercignani-Lampis walls renew flights, by a trial of each choice. Renewals end the
/// flights in a pipe or a vessel, but rare ones need many rays on each tile. Nothing if no choice
/// fits in memory. `scene` is left with some trial's laws.
std::optional<ReboundPlan> plan_rebounds(Scene& scene,
                                         std::span<const BoundaryCondition> boundaries,
                                         const Gas& gas);

}  // namespace rarefy

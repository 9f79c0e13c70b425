#pragma once

#include <span>
#include <string>
#include <vector>

#include "rarefy/quadrature/flow_conditions.hpp"
#include "rarefy/quadrature/quality.hpp"
#include "rarefy/solver/flow.hpp"

namespace rarefy {

/// What the choice of a velocity set and its check before the run need to know. Collective; the
/// result is the same on every rank, and for any number of ranks.
FlowConditions survey_conditions(const Subdomain& subdomain, const Gas& gas,
                                 std::span<const BoundaryCondition> boundaries,
                                 const StateField& initial);

/// How well the flow's velocity set holds the solution. Collective; the same on every rank.
SetQuality survey_result(const Flow& flow, const FlowConditions& conditions);

}  // namespace rarefy

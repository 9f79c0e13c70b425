#pragma once

#include "rarefy/quadrature/atgj.hpp"
#include "rarefy/quadrature/flow_conditions.hpp"

namespace rarefy {

enum class Accuracy { coarse, normal, fine };

/// Searches for a small ATGJ rule that suits the flow. The same conditions give the same rule.
AtgjRule choose_rule(const FlowConditions& conditions, Accuracy accuracy);

}  // namespace rarefy

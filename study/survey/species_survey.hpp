#pragma once

#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/quadrature/flow_conditions.hpp"

namespace rarefy {

/// Each species' free path at the reference state, over the mixture's. Empty for one gas.
std::vector<double> relative_free_paths(const Case& settings);

/// What each species' velocity set must hold, in its own units, from the survey of the `whole`
/// mixture. Empty for one gas. Collective.
std::vector<FlowConditions> survey_species(const Case& settings, const Subdomain& subdomain,
                                           const FlowConditions& whole, bool start_is_a_guess);

}  // namespace rarefy

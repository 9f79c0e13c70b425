#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/quadrature/flow_conditions.hpp"
#include "rarefy/solver/flow.hpp"

// A set that integrates every Maxwellian well may still err by more than a faint load.

namespace rarefy {

/// A warning if a set that is off centre gives a gas at rest over 2 % of the walls' shear stress.
/// Collective.
std::optional<std::string> false_shear(const Flow& flow);

/// That of each oscillating boundary; in a mixture, as one `species` carries it. Collective.
std::vector<Signal> survey_signals(const Case& settings, std::size_t species,
                                   const Subdomain& mesh);

/// A warning for each of those that the set misplaces. For a mixture, `flow` is that of the
/// species. Collective.
std::vector<std::string> unresolved_drives(const Case& settings, std::size_t species,
                                           const Flow& flow);

}  // namespace rarefy

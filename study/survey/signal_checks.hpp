#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/solver/flow.hpp"

// A set that integrates every Maxwellian well may still err by more than a faint load.

namespace rarefy {

/// A warning if a set that is off centre gives a gas at rest over 2 % of the walls' shear stress.
/// Collective.
std::optional<std::string> false_shear(const Flow& flow);

/// A warning for each oscillating boundary whose signal the set misplaces by over 10 %, in the
/// molecules that carry it across the gas without a collision. Their phase turns by omega L /
/// speed. Collective.
/// For a mixture, `flow` is that of one `species`.
std::vector<std::string> unresolved_drives(const Case& settings, std::size_t species,
                                           const Flow& flow);

}  // namespace rarefy

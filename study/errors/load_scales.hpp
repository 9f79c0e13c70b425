#pragma once

#include <vector>

#include "rarefy/parallel/communicator.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// For each patch and then each plane, what the error of each load is a share of when it is held to
/// a target. That is the load's own size, unless it is nearly zero beside the flows that make it
/// up. Collective.
std::vector<LoadErrors> load_scales(const Solution& solution, const Communicator& ranks);

}  // namespace rarefy

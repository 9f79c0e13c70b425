#pragma once

#include <span>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/gas.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// Collective over `ranks`, among which the faces are divided.
std::vector<PatchLoads> sum_patch_loads(std::span<const BoundaryFaceFields> faces, const Gas& gas,
                                        const Subdomain& mesh, const Communicator& ranks);

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// The case's planes, as sums over the faces. Collective; only the root needs the mesh. All ranks
/// throw a bad-input Error for a plane that misses the gas.
std::vector<PlaneCut> cut_planes(const Case& settings, const Mesh* mesh, const Communicator& ranks);

}  // namespace rarefy

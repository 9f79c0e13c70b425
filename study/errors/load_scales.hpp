#pragma once

#include <vector>

#include "rarefy/parallel/communicator.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// For each patch and then each plane, what the error of each load is a share of when it is held to
/// a target. That is the load's own size, unless it is nearly zero beside the flows that make it
/// up. Collective.
std::vector<LoadErrors> load_scales(const Solution& solution, const Communicator& ranks);

/// A force on the patch, less any part that an even pressure could give. That part can dwarf the
/// drag of a lid, or of half a body.
Vec3 shear_of(const Vec3& force, const PatchLoads& patch);

/// What a patch's minor loads are held to while a velocity set is chosen. The shear's is no less
/// than the shear itself.
struct MinorScales {
  double mass_flow = 0;
  double heat_flow = 0;
  double shear = 0;
};

/// For each patch. Collective.
std::vector<MinorScales> minor_scales(const Solution& solution, const Communicator& ranks);

}  // namespace rarefy

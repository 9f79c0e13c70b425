#pragma once

#include "rarefy/solver/rays/steady_state.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// Whether the flow is its own mirror image in z, so that what the rays find along z is noise.
bool is_flat(const Scene& scene, const SurfaceState& state);

/// For each face of the enclosure.
std::vector<BoundaryFaceFields> face_fields(const Scene& scene, const Gas& gas,
                                            const SurfaceState& state);

}  // namespace rarefy

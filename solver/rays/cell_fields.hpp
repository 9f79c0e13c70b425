#pragma once

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/rays/lobes.hpp"
#include "rarefy/solver/rays/steady_state.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// The region of each owned cell.
std::vector<int> find_cell_regions(const Scene& scene, const Subdomain& mesh);

/// The gas at the centre of each owned cell, from about `rays` rays each that look back to where
/// its molecules come from.
std::vector<CellFields> gather_cell_fields(const Scene& scene, const Gas& gas,
                                           const SurfaceState& state, const Lobes& lobes,
                                           const Subdomain& mesh, int rays);

}  // namespace rarefy

#pragma once

#include "rarefy/io/drawing/drawing_options.hpp"
#include "rarefy/io/results/solution.hpp"

// What a solution on one mesh tells about the next. `cells` are those of the whole mesh, and only
// the root has them.

namespace rarefy {

/// For each owned cell, the state of the nearest of `cells`. Collective.
std::vector<GasState> nearest_states(std::span<const Sample> cells, const Subdomain& subdomain);

/// Smaller sizes for the cells across which the gas changes most. The mesh has that `fineness`.
std::vector<FlowDetail> find_details(std::span<const Sample> cells, const Mesh& mesh,
                                     double fineness);

}  // namespace rarefy

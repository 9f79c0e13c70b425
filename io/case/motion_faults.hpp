#pragma once

#include <span>

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Adds faults and warnings for a wall that moves as a fixed mesh cannot, and decides whether it
/// moves across itself. `faces` are the patch's, as the solver sees them.
void check_motion(const Mesh& mesh, std::span<const Face> faces, BoundaryRecipe& boundary,
                  Case& settings, Faults& faults);

}  // namespace rarefy

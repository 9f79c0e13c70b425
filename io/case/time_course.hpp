#pragma once

#include <span>

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Follows a boundary's formulas through the run, and sets its `landmarks`, `peak_times`,
/// `corners` and `drive`. It warns of a change that implicit steps are too long for.
void trace_course(std::span<const Face> faces, BoundaryRecipe& boundary, Case& settings);

}  // namespace rarefy

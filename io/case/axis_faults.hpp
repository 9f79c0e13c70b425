#pragma once

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Adds a fault for what does not suit the axis of an axisymmetric mesh, or needs one. Gives the
/// case its frontal area, unless it has a reference area.
void fit_to_axis(Case& settings, const Mesh& mesh, Faults& faults);

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

/// Orders `cells` so that neighbours are visited close together, whatever their numbering: along
/// strips (pencils in 3D) that are `width` cells across, one strip after another.
std::vector<int> order_in_strips(const Subdomain& mesh, const std::vector<int>& cells, int width);

}  // namespace rarefy

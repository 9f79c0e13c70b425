#pragma once

#include "rarefy/mesh/surface/mend.hpp"

namespace rarefy {

enum class GasSide { inside, outside };

/// Finds the sides of cut facets that the gas touches. Each is a triangle that faces out of the
/// gas, so a sheet gives two. Gas inside fills the solids, fused. Throws bad input, with the place,
/// if it could leak out.
Facets wetted_sides(const Facets& facets, GasSide side, double round_off, const Defects& defects);

/// Of each region of wetted sides.
std::vector<double> gas_volumes(const Facets& wetted);

}  // namespace rarefy

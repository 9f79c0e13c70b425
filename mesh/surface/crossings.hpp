#pragma once

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// Cuts mended facets where others cross or stand on them, so that each side of a piece faces one
/// space. Where two lie in one plane, the later loses what the earlier covers. Returns how many
/// were cut. Throws bad input if they are hopelessly tangled.
int cut_crossings(Facets& facets, double round_off);

}  // namespace rarefy

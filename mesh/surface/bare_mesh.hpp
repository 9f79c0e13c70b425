#pragma once

#include "rarefy/mesh/surface/wetting.hpp"

// These take the wetted sides of a drawing, which face out of the gas.

namespace rarefy {

/// Adds the six sides of a box that holds the gas.
void add_box(Facets& wetted, const Box<3>& box, int patch);

/// Drops the sides that face another across less than `depth`, as no ray can be traced there. Such
/// a gap may carry the whole flow of a gas inside, which therefore loses only the tips of wedges.
void close_hairlines(Facets& wetted, double depth, GasSide gas);

/// A mesh of these faces, with points in the gas for cells.
Mesh bare_mesh(const Facets& wetted, const std::vector<std::string>& patches);

}  // namespace rarefy

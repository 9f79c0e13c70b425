#pragma once

#include <vector>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

/// Appends the terms of a cell's least-squares gradient, with the whole mesh's indices. It is exact
/// for a linear field, except that it gives no slope in a direction in which the mesh is one cell
/// wide. Across a periodic pair the same cell may appear twice.
void append_gradient_terms(const Mesh& mesh, int cell, std::vector<GradientTerm>& terms);

}  // namespace rarefy

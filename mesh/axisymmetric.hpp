#pragma once

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Makes a 2D mesh stand for its turn about the x axis. Points within round-off of y = 0 are put on
/// it, and one below it is a bad-input Error. Call it before joining periodic pairs.
void make_axisymmetric(Mesh& mesh);

/// The face, as the solver sees it: turned about the axis if the mesh is axisymmetric.
Face turned_face(const Mesh& mesh, int face);
Cell turned_cell(const Mesh& mesh, int cell);

}  // namespace rarefy

#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

int dimension_of(CellShape shape);

/// Zero for a polygon or polyhedron.
std::size_t corner_count(CellShape shape);

/// The shape that has this many corners, or else a polygon or polyhedron.
CellShape shape_with(int dimension, std::size_t corners);

/// Replaces `faces` by those of a cell given as in `MeshElements`. They point out of a positively
/// oriented cell.
void list_faces(CellShape shape, std::span<const int> cell, Ragged<int>& faces);

/// The corners, in CGNS order, of the tetrahedron, pyramid, prism or hexahedron that has these
/// outward faces. Empty if they make none of those.
std::vector<int> standard_corners(const Ragged<int>& faces);

/// Reorders corners to give the opposite orientation. A polyhedron's have no order to change.
void turn_inside_out(CellShape shape, std::span<int> corners);

/// Reverses some of a polyhedron's faces so that those which share an edge agree.
void orient_alike(Ragged<int>& faces);

/// Sorts point indices and drops repeats.
void sort_unique(std::vector<int>& points);

/// The patch on that side of a face, which differs between the sides of a periodic one.
int patch_on(const Mesh& mesh, FaceSide side);

/// The points of a face, where the cell on that side has them and ordered out of it.
std::vector<int> outward_points(const Mesh& mesh, FaceSide side);

/// The faces of a cell, each by its `outward_points`.
Ragged<int> outward_faces(const Mesh& mesh, std::size_t cell);

/// Finds the geometry of all faces and cells again, after points have moved.
void remeasure(Mesh& mesh);

}  // namespace rarefy

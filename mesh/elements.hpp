#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <vector>

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Gives a patch name to boundary faces. Labels of one name make one patch.
struct BoundaryLabel {
  std::string name;
  Ragged<int> faces{};        ///< The points of each face, in any order.
  std::vector<int> points{};  ///< Also names each boundary face that has all its points here.
  /// A listed face between two cells becomes a wall of no thickness. Otherwise it stays open, in
  /// an InnerSurface. If two labels cut it, each takes the side that its points are ordered out of.
  bool cuts_interior = false;
  /// The same, and also for the faces between two cells that `points` stands for.
  bool has_condition = false;
  bool is_outer_only = false;  ///< It means no face between two cells, whatever it lists.
  std::string parent{};        ///< The name of a group of labels, which a case may use for them.
};

/// A mesh as files and generators give it: cells by their points, in either orientation.
struct MeshElements {
  int dimension = 2;
  std::vector<Vec3> points;
  std::vector<CellShape> shapes;
  /// In CGNS order. A polyhedron lists its faces, each as a count and then the points.
  Ragged<int> cell_points;
  std::vector<BoundaryLabel> labels;  ///< The first to name a face keeps it.

  void add_cell(CellShape shape, std::span<const int> corners);
  void add_cell(CellShape shape, std::initializer_list<int> corners);
  void add_polyhedron(const Ragged<int>& faces);
};

/// The patch of the boundary faces that no label names.
inline constexpr const char* unnamed_patch = "unnamed";

/// Finds the faces and the geometry. Turns cells the right way out, and drops unused points and
/// empty patches. Throws for a bad index, a degenerate or folded cell, or a face of no cell.
Mesh build_mesh(MeshElements elements);

/// The inverse of `build_mesh`, with one label for each patch and then one for each inner surface.
/// Periodic pairs come apart.
MeshElements elements_of(const Mesh& mesh);

}  // namespace rarefy

#pragma once

#include <map>
#include <string>
#include <vector>

#include "rarefy/core/ragged.hpp"
#include "rarefy/core/vec3.hpp"

namespace rarefy {

inline constexpr int no_cell = -1;
inline constexpr int no_patch = -1;

struct Cell {
  Vec3 centre;        ///< The centroid.
  double volume = 0;  ///< An area in 2D.
};

/// An interior face has a neighbour and no patch, a boundary face a patch and no neighbour. A
/// joined periodic pair is one face with both; its owner may be its neighbour too.
struct Face {
  int owner = no_cell;
  int neighbour = no_cell;
  int patch = no_patch;  ///< On the owner's side.
  double area = 0;       ///< A length in 2D.
  Vec3 normal;           ///< Unit, out of the owner.
  Vec3 centre;           ///< On the owner's side.
  Vec3 shift;            ///< Periodic faces: moves the neighbour next to the owner.

  [[nodiscard]] bool is_boundary() const { return neighbour == no_cell; }
};

/// A face as one of its cells sees it.
struct FaceSide {
  int face = 0;
  bool is_owner = true;
};

struct Patch {
  std::string name;
  int partner = no_patch;  ///< Set on both patches of a joined periodic pair.
};

/// Named faces that have a cell on each side and no patch, so that gas flows through them.
struct InnerSurface {
  std::string name;
  Ragged<int> faces{};  ///< The points of each, ordered out of the side that has the name.
};

/// Two patches, of which `patch` is `partner` turned about an axis. What leaves through one enters
/// through the other. Their faces stay boundary faces.
struct Seam {
  int patch = no_patch;
  int partner = no_patch;
  Vec3 centre;
  Vec3 axis{0, 0, 1};  ///< Of unit length.
  double angle = 0;    ///< Anticlockwise. A whole number of them make a turn.
};

enum class CellShape {
  triangle,
  quadrilateral,
  polygon,
  tetrahedron,
  pyramid,
  prism,
  hexahedron,
  polyhedron
};

/// A whole face-based mesh. Cells keep the order of their source. The area vectors of each cell
/// sum to zero to round-off. A 2D mesh lies in the plane z = 0.
struct Mesh {
  int dimension = 2;
  std::vector<Cell> cells;
  std::vector<Face> faces;
  Ragged<FaceSide> cell_faces;
  std::vector<Patch> patches;

  // The solver needs none of the rest; field files do.
  std::vector<Vec3> points;
  std::vector<CellShape> shapes;
  Ragged<int> cell_points;  ///< In CGNS order, positively oriented. Unordered for a polyhedron.
  Ragged<int> face_points;  ///< Ordered to give the face's normal.
  /// For each periodic face, its points on the neighbour's side, ordered out of the neighbour.
  std::map<int, std::vector<int>> partner_points;
  std::vector<InnerSurface> inner_surfaces{};
  /// The 2D mesh stands for its turn about the x axis. Its own areas and volumes stay those of the
  /// plane; see axisymmetric.hpp.
  bool axisymmetric = false;
  std::vector<Seam> seams{};
  /// It has boundary faces alone, which is all that rays need. Its cells are points that sample the
  /// gas, and the first of each region owns that region's faces.
  bool is_bare = false;
};

}  // namespace rarefy

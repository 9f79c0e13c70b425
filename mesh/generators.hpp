#pragma once

#include <array>
#include <string>
#include <vector>

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// How each rectangle or brick of a grid is split into cells.
enum class CellPattern {
  whole,      ///< Quadrilaterals or hexahedra.
  simplices,  ///< Two triangles or six tetrahedra.
  mixed       ///< A chequerboard in x and y: whole, or two triangles or prisms.
};

struct CellStyle {
  CellPattern pattern = CellPattern::whole;
  /// Interior points move at random within a range of this many local spacings, centred on their
  /// place. Up to 0.5 is safe in 2D, and 0.3 in 3D.
  double distortion = 0;
  unsigned seed = 1;
};

/// Patches: left, right (x), bottom, top (y) and, in 3D, back, front (z).
struct BoxSpec {
  int dimension = 2;
  Vec3 size{1, 1, 1};
  std::array<int, 3> cells{1, 1, 1};
  Vec3 origin{};
  CellStyle style{};
};

/// Cells are numbered with x fastest.
Mesh make_box(const BoxSpec& box);

/// A run of cells up to `end`. They are equal unless one of the two sizes is set, and then they
/// form a geometric series.
struct GridSegment {
  double end = 1;
  int cells = 1;
  double first_size = 0;
  double last_size = 0;
};

struct GridAxis {
  double start = 0;
  std::vector<GridSegment> segments;
};

/// A block taken out of a grid. Its sides lie on grid lines, or beyond the grid. With no thickness
/// along one axis it is a thin plate, or renames a part of the outer side that it lies on.
struct GridHole {
  Vec3 lower;
  Vec3 upper;
  std::string patch;
};

struct GridSpec {
  std::vector<GridAxis> axes;  ///< Two or three.
  std::vector<GridHole> holes{};
  /// Low x, high x, low y and so on. Sides and holes of one name make one patch.
  std::array<std::string, 6> sides{"left", "right", "bottom", "top", "back", "front"};
  CellStyle style{};
};

Mesh make_grid(const GridSpec& grid);

/// The coordinates of an axis's grid lines.
std::vector<double> grid_lines(const GridAxis& axis);

/// A 2D ring of quadrilaterals about the origin. Patches of one name are merged.
struct AnnulusSpec {
  double inner_radius = 0.5;
  double outer_radius = 1;
  int radial_cells = 1;
  int angular_cells = 4;  ///< Over the part that is meshed.
  double first_size = 0;  ///< Radial size of the innermost cells; 0 gives equal sizes.
  bool half = false;      ///< Only y >= 0.
  std::string inner = "inner";
  std::string outer = "outer";
  std::string downstream{};      ///< If set, the name of the outer circle where x > 0.
  std::string cut = "symmetry";  ///< The line y = 0 of a half ring.
};

Mesh make_annulus(const AnnulusSpec& annulus);

}  // namespace rarefy

#pragma once

#include <array>
#include <span>
#include <vector>

#include "rarefy/mesh/box_tree.hpp"
#include "rarefy/mesh/mesh.hpp"

// The surface of a drawing, as triangles that need not join, close or face the same way.

namespace rarefy {

/// Its marks pass to the pieces that it is cut into.
struct Triangle {
  std::array<int, 3> corners{};
  int part = 0;    ///< A named group of the file, or a face of a CAD model.
  int face = 0;    ///< The smooth face.
  int solid = -1;  ///< The shell, if that has no open edge.
  int copies = 1;  ///< In the file.
  int region = 0;  ///< Of the gas before it.
  int patch = no_patch;
  bool is_doubled = false;  ///< Another lay against it, back to back.
  bool has_open_edge = false;
  bool is_touched = false;      ///< Another meets it other than along an edge of just the two.
  bool has_gas_behind = false;  ///< It is a wall within a solid, and so no part of its skin.
};

using Corners = std::array<Vec3, 3>;

struct Facets {
  std::vector<Vec3> points;
  std::vector<Triangle> triangles;

  [[nodiscard]] Corners corners(const Triangle& triangle) const {
    return {points[triangle.corners[0]], points[triangle.corners[1]], points[triangle.corners[2]]};
  }
  /// Adds a convex polygon with points of its own, and the marks of `model`.
  void add(std::span<const Vec3> polygon, Triangle model);
  /// Of the triangles.
  [[nodiscard]] Box<3> bounds() const;
};

inline Vec3 area_of(const Corners& at) {
  return 0.5 * cross(at[1] - at[0], at[2] - at[0]);
}
inline Vec3 normal_of(const Corners& at) {
  return area_of(at) / norm(area_of(at));
}
inline Vec3 centre_of(const Corners& at) {
  return (at[0] + at[1] + at[2]) / 3;
}
inline double longest_edge(const Corners& at) {
  return std::max({norm(at[1] - at[0]), norm(at[2] - at[1]), norm(at[0] - at[2])});
}
/// The least distance from a corner to the opposite edge.
inline double width_of(const Corners& at) {
  return 2 * norm(area_of(at)) / longest_edge(at);
}

Box<3> box_around(std::span<const Vec3> points, double margin = 0);
inline Vec3 lower_of(const Box<3>& box) {
  return {box.low[0], box.low[1], box.low[2]};
}
inline Vec3 upper_of(const Box<3>& box) {
  return {box.high[0], box.high[1], box.high[2]};
}
inline double diagonal_of(const Box<3>& box) {
  return norm(upper_of(box) - lower_of(box));
}

/// In the first three axes.
template <std::size_t Axes>
double distance_to(const Box<Axes>& box, const Vec3& point) {
  Vec3 gap;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    gap[axis] = std::max({0.0, box.low[axis] - point[axis], point[axis] - box.high[axis]});
  }
  return norm(gap);
}

Vec3 nearest_on_segment(const Vec3& from, const Vec3& to, const Vec3& point);
/// The triangle may be a segment or a point.
Vec3 nearest_on(const Corners& at, const Vec3& point);

/// A triangle's edge from corner `side` to the next.
struct EdgeUse {
  std::pair<int, int> ends;  ///< The lower first.
  int triangle = 0;
  int side = 0;
};

/// A row for each edge, with the triangles that have it.
Ragged<EdgeUse> find_edges(const Facets& facets);

/// By how much the surface bends at an edge of two triangles, whichever way each faces.
double bend_at(const Facets& facets, std::span<const EdgeUse> edge);

using Polygon = std::vector<Vec3>;

/// The parts of a convex polygon behind and before a plane. Corners within `slack` of the plane
/// count as on it, and a part that has no others is empty.
std::array<Polygon, 2> split_polygon(const Polygon& polygon, const Vec3& point, const Vec3& normal,
                                     double slack);

/// Cuts triangles that are longer than about `spacing` along the planes of a grid.
Facets slice(const Facets& facets, double spacing);

/// The mesh's boundary, facing out of the gas. `part` is the face of the mesh. A 2D face becomes
/// a narrow strip along z.
Facets boundary_facets(const Mesh& mesh);

}  // namespace rarefy

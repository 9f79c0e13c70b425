#include "rarefy/mesh/axisymmetric.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/shapes.hpp"

namespace rarefy {

void make_axisymmetric(Mesh& mesh) {
  if (mesh.dimension != 2) {
    throw_bad_input(
        "an axisymmetric mesh must be 2D: draw the half plane y >= 0, about the x axis.");
  }
  double extent = 0;
  for (const int point : mesh.face_points.values)
    extent = std::max(extent, norm(mesh.points[point]));
  // Single precision leaves this much, but a point of a cell as thin as that is meant.
  std::vector<double> round_offs(mesh.points.size(), 1e-6 * extent);
  for (std::size_t face = 0; face < mesh.faces.size(); ++face) {
    for (const int point : mesh.face_points[face]) {
      round_offs[point] = std::min(round_offs[point], 0.01 * mesh.faces[face].area);
    }
  }
  bool moved = false;
  int lowest = mesh.face_points.values.front();
  for (const int point : mesh.face_points.values) {
    double& radius = mesh.points[point][1];
    if (radius != 0 && std::abs(radius) <= round_offs[point]) {
      radius = 0;
      moved = true;
    }
    if (radius < mesh.points[lowest][1]) lowest = point;
  }
  if (mesh.points[lowest][1] < 0) {
    throw_bad_input(fmt::format(
        "the point {} is below the axis. An axisymmetric mesh turns about the x axis, and must lie "
        "in y >= 0: mesh that half alone.",
        point_text(mesh.points[lowest], 2)));
  }
  if (moved) remeasure(mesh);
  mesh.axisymmetric = true;
}

/// At this centre, the flux of a linear field is exact.
Face turned_face(const Mesh& mesh, int face) {
  Face turned = mesh.faces[face];
  if (!mesh.axisymmetric) return turned;
  const double radius = turned.centre[1];
  const Vec3 edge = turned.area * Vec3{turned.normal[1], -turned.normal[0]};
  turned.area *= 2 * std::numbers::pi * radius;
  if (radius > 0) turned.centre += edge[1] / (12 * radius) * edge;
  return turned;
}

Cell turned_cell(const Mesh& mesh, int cell) {
  Cell turned = mesh.cells[cell];
  if (mesh.axisymmetric) turned.volume *= 2 * std::numbers::pi * turned.centre[1];
  return turned;
}

}  // namespace rarefy

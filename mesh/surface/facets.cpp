#include "rarefy/mesh/surface/facets.hpp"

#include <algorithm>
#include <utility>

namespace rarefy {
namespace {

std::vector<Polygon> slice_along(std::size_t axis, Polygon polygon, double spacing) {
  std::vector<Polygon> slices;
  const Box<3> box = box_around(polygon);
  Vec3 normal;
  normal[axis] = 1;
  // No cut comes near an end, where it would leave a sliver.
  for (double plane = std::ceil(box.low[axis] / spacing + 0.4);
       plane < box.high[axis] / spacing - 0.4; ++plane) {
    std::array<Polygon, 2> parts =
        split_polygon(polygon, plane * spacing * normal, normal, 1e-3 * spacing);
    slices.push_back(std::move(parts[0]));
    polygon = std::move(parts[1]);
  }
  slices.push_back(std::move(polygon));
  return slices;
}

}  // namespace

void Facets::add(std::span<const Vec3> polygon, Triangle model) {
  const auto first = static_cast<int>(points.size());
  points.insert(points.end(), polygon.begin(), polygon.end());
  for (int k = 2; k < std::ssize(polygon); ++k) {
    model.corners = {first, first + k - 1, first + k};
    triangles.push_back(model);
  }
}

Box<3> Facets::bounds() const {
  Box<3> box;
  for (const Triangle& triangle : triangles) {
    for (const Vec3& point : corners(triangle)) {
      for (std::size_t axis = 0; axis < 3; ++axis) box.extend(axis, point[axis]);
    }
  }
  return box;
}

Box<3> box_around(std::span<const Vec3> points, double margin) {
  Box<3> box;
  for (const Vec3& point : points) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      box.extend(axis, point[axis] - margin);
      box.extend(axis, point[axis] + margin);
    }
  }
  return box;
}

Vec3 nearest_on_segment(const Vec3& from, const Vec3& to, const Vec3& point) {
  const Vec3 step = to - from;
  if (!(dot(step, step) > 0)) return from;
  return from + std::clamp(dot(point - from, step) / dot(step, step), 0.0, 1.0) * step;
}

Vec3 nearest_on(const Corners& at, const Vec3& point) {
  const Vec3 area = area_of(at);
  bool is_over = dot(area, area) > 0;
  Vec3 best = at[0];
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3& next = at[(k + 1) % 3];
    if (dot(cross(next - at[k], point - at[k]), area) > 0) continue;
    is_over = false;
    const Vec3 on_edge = nearest_on_segment(at[k], next, point);
    if (dot(on_edge - point, on_edge - point) < dot(best - point, best - point)) best = on_edge;
  }
  return is_over ? point - dot(point - at[0], area) / dot(area, area) * area : best;
}

Ragged<EdgeUse> find_edges(const Facets& facets) {
  Ragged<EdgeUse> edges;
  std::vector<EdgeUse>& uses = edges.values;
  for (int triangle = 0; triangle < std::ssize(facets.triangles); ++triangle) {
    const std::array<int, 3>& corners = facets.triangles[triangle].corners;
    for (int side = 0; side < 3; ++side) {
      uses.push_back({std::minmax(corners[side], corners[(side + 1) % 3]), triangle, side});
    }
  }
  std::ranges::stable_sort(uses, {}, &EdgeUse::ends);
  for (std::size_t use = 1; use <= uses.size(); ++use) {
    if (use == uses.size() || uses[use].ends != uses[use - 1].ends) edges.offsets.push_back(use);
  }
  return edges;
}

double bend_at(const Facets& facets, std::span<const EdgeUse> edge) {
  const Vec3& from = facets.points[edge[0].ends.first];
  const Vec3 along = facets.points[edge[0].ends.second] - from;
  const auto wing = [&](const EdgeUse& use) {
    return cross(along, facets.corners(facets.triangles[use.triangle])[(use.side + 2) % 3] - from);
  };
  return std::atan2(norm(cross(wing(edge[0]), wing(edge[1]))), -dot(wing(edge[0]), wing(edge[1])));
}

std::array<Polygon, 2> split_polygon(const Polygon& polygon, const Vec3& point, const Vec3& normal,
                                     double slack) {
  std::array<Polygon, 2> parts;
  std::array<bool, 2> is_real{};
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Vec3& from = polygon[k];
    const Vec3& to = polygon[(k + 1) % polygon.size()];
    const double here = dot(from - point, normal);
    const double next = dot(to - point, normal);
    if (here <= slack) parts[0].push_back(from);
    if (here >= -slack) parts[1].push_back(from);
    if (std::abs(here) > slack) is_real[here > 0 ? 1 : 0] = true;
    if (std::min(here, next) >= -slack || std::max(here, next) <= slack) continue;
    for (Polygon& part : parts) part.push_back(from + here / (here - next) * (to - from));
  }
  for (const int side : {0, 1}) {
    if (!is_real[side]) parts[side].clear();
  }
  return parts;
}

Facets slice(const Facets& facets, double spacing) {
  Facets sliced{facets.points, {}};
  for (const Triangle& triangle : facets.triangles) {
    const Corners at = facets.corners(triangle);
    std::vector<Polygon> pieces{{at.begin(), at.end()}};
    for (std::size_t axis = 0; axis < 3 && longest_edge(at) > 2 * spacing; ++axis) {
      for (Polygon& piece : std::exchange(pieces, {})) {
        std::ranges::move(slice_along(axis, std::move(piece), spacing), std::back_inserter(pieces));
      }
    }
    if (pieces.size() == 1) {
      sliced.triangles.push_back(triangle);
      continue;
    }
    for (const Polygon& piece : pieces) sliced.add(piece, triangle);
  }
  std::erase_if(sliced.triangles, [&](const Triangle& triangle) {
    return !(width_of(sliced.corners(triangle)) > 1e-9 * spacing);
  });
  return sliced;
}

Facets boundary_facets(const Mesh& mesh) {
  Facets facets{mesh.points, {}};
  const auto count = static_cast<int>(mesh.points.size());
  if (mesh.dimension == 2) {
    const Vec3 depth{0, 0, 1e-3 * diagonal_of(box_around(mesh.points))};
    for (const Vec3& point : mesh.points) facets.points.push_back(point + depth);
  }
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    if (mesh.faces[face].patch == no_patch) continue;
    std::vector<int> outline(mesh.face_points[face].begin(), mesh.face_points[face].end());
    if (mesh.dimension == 2)
      outline.insert(outline.end(), {outline[1] + count, outline[0] + count});
    for (std::size_t k = 2; k < outline.size(); ++k) {
      facets.triangles.push_back({.corners = {outline[0], outline[k - 1], outline[k]},
                                  .part = face,
                                  .patch = mesh.faces[face].patch});
    }
  }
  return facets;
}

}  // namespace rarefy

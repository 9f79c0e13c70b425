#include "rarefy/mesh/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

// Every sum is taken relative to a point of the face or cell, so that nothing is lost far from
// the origin.

namespace rarefy {
namespace {

Vec3 mean_offset(std::span<const Vec3> points, std::span<const int> indices, const Vec3& origin) {
  Vec3 sum;
  for (const int index : indices) sum += points[index] - origin;
  return sum / static_cast<double>(indices.size());
}

/// Calls `visit` with the corners of each triangle of a face, relative to `origin`.
template <class Visit>
void for_each_triangle(std::span<const Vec3> points, std::span<const int> face, const Vec3& origin,
                       Visit visit) {
  if (face.size() == 3) {
    visit(points[face[0]] - origin, points[face[1]] - origin, points[face[2]] - origin);
    return;
  }
  const Vec3 middle = mean_offset(points, face, origin);
  Vec3 previous = points[face.back()] - origin;
  for (const int index : face) {
    const Vec3 next = points[index] - origin;
    visit(middle, previous, next);
    previous = next;
  }
}

}  // namespace

Vec3 area_vector(std::span<const Vec3> points, std::span<const int> face) {
  const Vec3& origin = points[face[0]];
  if (face.size() == 2) return {points[face[1]][1] - origin[1], origin[0] - points[face[1]][0]};
  // The products nearly cancel on a long, thin face, hence the wider type.
  using Wide = long double;
  const auto offset = [&](std::size_t corner, std::size_t axis) {
    return Wide{points[face[corner]][axis % 3]} - origin[axis % 3];
  };
  Vec3 area;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Wide sum = 0;
    for (std::size_t i = 1; i + 1 < face.size(); ++i) {
      sum += offset(i, axis + 1) * offset(i + 1, axis + 2) -
             offset(i, axis + 2) * offset(i + 1, axis + 1);
    }
    area[axis] = static_cast<double>(sum / 2);
  }
  return area;
}

void measure_face(std::span<const Vec3> points, std::span<const int> corners, Face& face) {
  const Vec3 area = area_vector(points, corners);
  face.area = norm(area);
  face.normal = area / face.area;
  if (corners.size() <= 3) {
    face.centre = mean_point(points, corners);
    return;
  }
  const Vec3& origin = points[corners[0]];
  Vec3 moment;
  double total = 0;
  for_each_triangle(points, corners, origin, [&](const Vec3& a, const Vec3& b, const Vec3& c) {
    const double weight = dot(cross(b - a, c - a), face.normal);
    moment += weight * (a + b + c);
    total += weight;
  });
  face.centre = origin + moment / (3 * total);
}

Cell measure_cell(std::span<const Vec3> points, const Ragged<int>& faces) {
  const Vec3& origin = points[faces.values[0]];
  const bool planar = faces[0].size() == 2;
  Vec3 moment;
  double total = 0;
  const auto add_simplex = [&](const Vec3& a, const Vec3& b, const Vec3& c) {
    const double weight = planar ? cross(a, b)[2] : dot(a, cross(b - a, c - a));
    moment += weight * (a + b + c);
    total += weight;
  };
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const auto face = faces[i];
    if (planar) {
      add_simplex(points[face[0]] - origin, points[face[1]] - origin, {});
    } else {
      for_each_triangle(points, face, origin, add_simplex);
    }
  }
  return {origin + moment / ((planar ? 3 : 4) * total), total / (planar ? 2 : 6)};
}

Vec3 mean_point(std::span<const Vec3> points, std::span<const int> indices) {
  return points[indices[0]] + mean_offset(points, indices, points[indices[0]]);
}

double shortest_edge(std::span<const Vec3> points, std::span<const int> corners) {
  double shortest = std::numeric_limits<double>::infinity();
  int previous = corners.back();
  for (const int corner : corners) {
    shortest = std::min(shortest, norm(points[corner] - points[previous]));
    previous = corner;
  }
  return shortest;
}

std::string point_text(const Vec3& point, int dimension) {
  if (dimension == 2) return fmt::format("({:.9g}, {:.9g})", point[0], point[1]);
  return fmt::format("({:.9g}, {:.9g}, {:.9g})", point[0], point[1], point[2]);
}

std::string points_text(std::span<const Vec3> points, std::span<const int> indices, int dimension) {
  constexpr std::size_t most = 8;
  std::string text;
  for (const int index : indices.first(std::min(indices.size(), most))) {
    text += (text.empty() ? "" : ", ") + point_text(points[index], dimension);
  }
  return indices.size() > most ? text + ", ..." : text;
}

}  // namespace rarefy

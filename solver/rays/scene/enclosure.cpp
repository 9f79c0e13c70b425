#include "rarefy/solver/rays/scene/enclosure.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "rarefy/mesh/axisymmetric.hpp"
#include "rarefy/mesh/disjoint_sets.hpp"
#include "rarefy/mesh/periodic.hpp"
#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/rays/scene/spatial_split.hpp"

namespace rarefy {
namespace {

using Outline = std::vector<int>;

void add_facets(const Mesh& mesh, const Outline& outline, Enclosure& enclosure) {
  const int face = static_cast<int>(enclosure.faces.size()) - 1;
  const Vec3 outward = enclosure.faces.back().normal;
  const auto corner = [&](std::size_t k) { return mesh.points[outline[k % outline.size()]]; };
  const auto add = [&](const Simplex& corners) {
    if (!(enclosure.area_of(corners) > 0)) return;
    Vec3 normal = outward;
    if (mesh.dimension == 3) {
      normal = cross(corners[1] - corners[0], corners[2] - corners[0]);
      normal = normal / std::copysign(norm(normal), dot(normal, outward));
    }
    enclosure.facets.push_back({corners, normal, face});
  };
  if (!(enclosure.faces.back().area > 0)) return;
  if (outline.size() <= 3) return add({corner(0), corner(1), corner(2)});
  if (outline.size() == 4) {
    // The diagonal must lie inside a face that is not convex.
    const auto twice_area = [&](int k) {
      return cross(corner(k + 1) - corner(k), corner(k + 2) - corner(k));
    };
    const int first = dot(twice_area(0), twice_area(2)) > 0 ? 0 : 1;
    for (const int k : {first, first + 2}) add({corner(k), corner(k + 1), corner(k + 2)});
    return;
  }
  Vec3 mean;
  for (const int point : outline) mean += mesh.points[point] / static_cast<double>(outline.size());
  for (std::size_t k = 0; k < outline.size(); ++k) add({mean, corner(k), corner(k + 1)});
}

void join_seam(const Seam& seam, std::vector<EnclosureFace>& faces) {
  for (int index = 0; index < std::ssize(faces); ++index) {
    EnclosureFace& face = faces[index];
    if (face.patch != seam.partner) continue;
    const auto turn_by = [&](EnclosureFace& side, double angle) {
      side.axis = seam.axis;
      side.angle = angle;
      side.shift = seam.centre - side.turned(seam.centre);
    };
    turn_by(face, seam.angle);
    const Vec3 image = face.turned(face.centre) + face.shift;
    const auto nearest = std::ranges::min_element(faces, {}, [&](const EnclosureFace& other) {
      return other.patch == seam.patch ? norm(other.centre - image) : HUGE_VAL;
    });
    face.partner = static_cast<int>(nearest - faces.begin());
    nearest->partner = index;
    turn_by(*nearest, -seam.angle);
  }
}

/// Each chain of sharp edges that jut into the gas. In 2D such an edge is a point.
std::vector<std::vector<Vec3>> find_rims(const Mesh& mesh, const std::vector<Outline>& outlines,
                                         const std::vector<EnclosureFace>& faces) {
  constexpr double sharp_cosine = 0.8;
  std::map<std::pair<int, int>, int> first_faces;
  DisjointSets chains(mesh.points.size());
  std::vector<int> rim_points;
  for (int face = 0; face < std::ssize(faces); ++face) {
    const Outline& outline = outlines[face];
    for (std::size_t k = 0; k < outline.size(); ++k) {
      const int from = outline[k];
      const int to = mesh.dimension == 2 ? from : outline[(k + 1) % outline.size()];
      const auto [first, is_new] = first_faces.emplace(std::minmax(from, to), face);
      const EnclosureFace& other = faces[first->second];
      const Vec3 step = other.centre - faces[face].centre;
      const bool juts = dot(step, faces[face].normal) > -1e-6 * norm(step);
      if (is_new || !juts || dot(other.normal, faces[face].normal) > sharp_cosine) continue;
      chains.join(from, to);
      rim_points.insert(rim_points.end(), {from, to});
    }
  }
  std::map<int, std::vector<Vec3>> by_chain;
  for (const int point : rim_points) by_chain[chains.find(point)].push_back(mesh.points[point]);
  std::vector<std::vector<Vec3>> rims;
  for (auto& [chain, points] : by_chain) rims.push_back(std::move(points));
  return rims;
}

/// Neighbours in space become neighbours in memory.
void sort_in_space(std::span<Facet> facets) {  // NOLINT(misc-no-recursion)
  if (facets.size() <= 4) return;
  const std::size_t half = facets.size() / 2;
  split_in_space(facets, half,
                 [](const Facet& facet) { return facet.corners[0] + facet.corners[1]; });
  sort_in_space(facets.first(half));
  sort_in_space(facets.subspan(half));
}

void number_regions(const Mesh& mesh, Enclosure& enclosure) {
  DisjointSets gas(mesh.cells.size());
  for (const Face& face : mesh.faces) {
    if (!face.is_boundary()) gas.join(face.owner, face.neighbour);
  }
  for (const EnclosureFace& face : enclosure.faces) {
    if (face.partner >= 0) gas.join(face.cell, enclosure.faces[face.partner].cell);
  }
  std::map<int, int> numbers;
  for (EnclosureFace& face : enclosure.faces) {
    face.region = numbers.emplace(gas.find(face.cell), numbers.size()).first->second;
  }
  enclosure.regions = static_cast<int>(numbers.size());
}

Enclosure enclose(const Mesh& mesh) {
  Enclosure enclosure;
  enclosure.dimension = mesh.dimension;
  enclosure.axisymmetric = mesh.axisymmetric;
  enclosure.patches = static_cast<int>(mesh.patches.size());
  std::vector<Outline> outlines;
  const auto add = [&](const EnclosureFace& face, const auto& outline) {
    enclosure.faces.push_back(face);
    add_facets(mesh, outlines.emplace_back(outline.begin(), outline.end()), enclosure);
  };
  for (int index = 0; index < std::ssize(mesh.faces); ++index) {
    if (mesh.faces[index].patch == no_patch) continue;
    const Face face = mesh.axisymmetric ? turned_face(mesh, index) : mesh.faces[index];
    EnclosureFace side{face.patch, index, face.owner, 0, face.area, face.centre, face.normal};
    if (face.is_boundary()) {
      add(side, mesh.face_points[index]);
      continue;
    }
    EnclosureFace image{mesh.patches[face.patch].partner, index,       face.neighbour, 0, face.area,
                        face.centre - face.shift,         -face.normal};
    image.partner = static_cast<int>(enclosure.faces.size());
    image.shift = face.shift;
    side.partner = image.partner + 1;
    side.shift = -face.shift;
    add(side, mesh.face_points[index]);
    add(image, mesh.partner_points.at(index));
  }
  for (const Seam& seam : mesh.seams) join_seam(seam, enclosure.faces);
  number_regions(mesh, enclosure);
  sort_in_space(enclosure.facets);
  enclosure.bounds = enclosure.ball_around(mesh.points);
  for (const auto& rim : find_rims(mesh, outlines, enclosure.faces)) {
    const Ball hole = enclosure.ball_around(rim);
    if (hole.radius > 0) enclosure.holes.push_back(hole);
  }
  std::ranges::stable_sort(enclosure.holes, {}, &Ball::radius);
  return enclosure;
}

}  // namespace

Vec3 EnclosureFace::turned(const Vec3& vector) const {
  return angle == 0 ? vector : rotated(vector, axis, angle);
}

double Enclosure::area_of(const Simplex& corners) const {
  const Vec3 side = corners[1] - corners[0];
  if (dimension == 3) return norm(cross(side, corners[2] - corners[0])) / 2;
  return norm(side) * (axisymmetric ? std::numbers::pi * (corners[0][1] + corners[1][1]) : 1);
}

Ball Enclosure::ball_around(const std::vector<Vec3>& points) const {
  Ball ball;
  for (int axis = 0; axis < (axisymmetric ? 1 : 3); ++axis) {
    const auto [low, high] =
        std::ranges::minmax(points, {}, [axis](const Vec3& point) { return point[axis]; });
    ball.centre[axis] = (low[axis] + high[axis]) / 2;
  }
  for (const Vec3& point : points) ball.radius = std::max(ball.radius, norm(point - ball.centre));
  return ball;
}

Enclosure share_enclosure(const Mesh* mesh, const Communicator& ranks) {
  Enclosure enclosure;
  ranks.together([&] {
    if (ranks.is_root()) enclosure = enclose(*mesh);
  });
  broadcast_all(ranks, enclosure.dimension, enclosure.axisymmetric, enclosure.patches,
                enclosure.regions, enclosure.faces, enclosure.facets, enclosure.bounds,
                enclosure.holes);
  return enclosure;
}

}  // namespace rarefy

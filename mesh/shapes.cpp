#include "rarefy/mesh/shapes.hpp"

#include <algorithm>
#include <utility>

#include "rarefy/mesh/geometry.hpp"

namespace rarefy {
namespace {

struct SolidShape {
  std::size_t corners = 0;
  std::vector<std::vector<int>> faces;
  std::vector<std::pair<int, int>> mirror_swaps;
};

const SolidShape& solid(CellShape shape) {
  static const SolidShape tetrahedron{4, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}, {{1, 2}}};
  static const SolidShape pyramid{
      5, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}, {{1, 3}}};
  static const SolidShape prism{
      6, {{0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}, {0, 2, 1}, {3, 4, 5}}, {{1, 2}, {4, 5}}};
  static const SolidShape hexahedron{
      8,
      {{0, 3, 2, 1}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {0, 4, 7, 3}, {4, 5, 6, 7}},
      {{1, 3}, {5, 7}}};
  static const SolidShape other;
  switch (shape) {
    case CellShape::tetrahedron:
      return tetrahedron;
    case CellShape::pyramid:
      return pyramid;
    case CellShape::prism:
      return prism;
    case CellShape::hexahedron:
      return hexahedron;
    default:
      return other;
  }
}

struct FaceEdge {
  std::pair<int, int> ends;  // Ascending.
  std::size_t face = 0;
  bool ascends = true;
};

std::vector<FaceEdge> sorted_edges(const Ragged<int>& faces) {
  std::vector<FaceEdge> edges;
  for (std::size_t face = 0; face < faces.size(); ++face) {
    const auto points = faces[face];
    for (std::size_t i = 0; i < points.size(); ++i) {
      const int from = points[i];
      const int to = points[(i + 1) % points.size()];
      edges.push_back({std::minmax(from, to), face, from < to});
    }
  }
  std::ranges::sort(edges, {}, &FaceEdge::ends);
  return edges;
}

}  // namespace

int dimension_of(CellShape shape) {
  return shape <= CellShape::polygon ? 2 : 3;
}

std::size_t corner_count(CellShape shape) {
  if (shape == CellShape::triangle) return 3;
  if (shape == CellShape::quadrilateral) return 4;
  return solid(shape).corners;
}

CellShape shape_with(int dimension, std::size_t corners) {
  using enum CellShape;
  for (const CellShape shape : {triangle, quadrilateral, tetrahedron, pyramid, prism, hexahedron}) {
    if (dimension_of(shape) == dimension && corner_count(shape) == corners) return shape;
  }
  return dimension == 2 ? polygon : polyhedron;
}

void list_faces(CellShape shape, std::span<const int> cell, Ragged<int>& faces) {
  faces.offsets.resize(1);
  faces.values.clear();
  if (dimension_of(shape) == 2) {
    for (std::size_t i = 0; i < cell.size(); ++i) {
      faces.append_row(std::array{cell[i], cell[(i + 1) % cell.size()]});
    }
  } else if (shape == CellShape::polyhedron) {
    for (std::size_t i = 0; i < cell.size(); i += 1 + static_cast<std::size_t>(cell[i])) {
      faces.append_row(cell.subspan(i + 1, cell[i]));
    }
  } else {
    for (const auto& face : solid(shape).faces) {
      for (const int corner : face) faces.values.push_back(cell[corner]);
      faces.close_row();
    }
  }
}

namespace {

bool has_face(const Ragged<int>& faces, std::span<const int> corners) {
  for (std::size_t face = 0; face < faces.size(); ++face) {
    if (std::ranges::is_permutation(corners, faces[face])) return true;
  }
  return false;
}

}  // namespace

std::vector<int> standard_corners(const Ragged<int>& faces) {
  std::vector<int> all = faces.values;
  sort_unique(all);
  const CellShape shape = shape_with(3, all.size());
  if (solid(shape).faces.size() != faces.size() || faces.size() == 0) return {};
  const std::size_t base_size = shape == CellShape::prism || all.size() == 4 ? 3 : 4;
  std::size_t base = 0;
  while (base + 1 < faces.size() && faces[base].size() != base_size) ++base;
  std::vector<int> corners(faces[base].rbegin(), faces[base].rend());
  // The rest are at the far ends of the edges that leave the base.
  const std::vector<FaceEdge> edges = sorted_edges(faces);
  for (std::size_t i = 0; i < faces[base].size(); ++i) {
    for (const FaceEdge& edge : edges) {
      const auto [low, high] = edge.ends;
      if (low != corners[i] && high != corners[i]) continue;
      const int other = low == corners[i] ? high : low;
      if (std::ranges::count(corners, other) == 0) corners.push_back(other);
    }
  }
  if (corners.size() != all.size()) return {};
  Ragged<int> expected;
  list_faces(shape, corners, expected);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (!has_face(faces, expected[i])) return {};
  }
  return corners;
}

void turn_inside_out(CellShape shape, std::span<int> corners) {
  if (dimension_of(shape) == 2) std::ranges::reverse(corners.subspan(1));
  for (const auto& [a, b] : solid(shape).mirror_swaps) std::swap(corners[a], corners[b]);
}

void orient_alike(Ragged<int>& faces) {
  // Two faces agree when they run along their shared edge in opposite directions.
  std::vector<std::vector<std::pair<std::size_t, bool>>> agreement(faces.size());
  const std::vector<FaceEdge> edges = sorted_edges(faces);
  for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
    if (edges[i].ends != edges[i + 1].ends) continue;
    const bool agree = edges[i].ascends != edges[i + 1].ascends;
    agreement[edges[i].face].emplace_back(edges[i + 1].face, agree);
    agreement[edges[i + 1].face].emplace_back(edges[i].face, agree);
  }
  std::vector<bool> visited(faces.size());
  std::vector<std::pair<std::size_t, bool>> pending;
  if (faces.size() > 0) pending.emplace_back(0, true);
  while (!pending.empty()) {
    const auto [face, keep] = pending.back();
    pending.pop_back();
    if (visited[face]) continue;
    visited[face] = true;
    if (!keep) std::ranges::reverse(faces[face]);
    for (const auto& [next, agree] : agreement[face]) pending.emplace_back(next, agree == keep);
  }
}

void sort_unique(std::vector<int>& points) {
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

int patch_on(const Mesh& mesh, FaceSide side) {
  const int patch = mesh.faces[side.face].patch;
  return side.is_owner || patch == no_patch ? patch : mesh.patches[patch].partner;
}

std::vector<int> outward_points(const Mesh& mesh, FaceSide side) {
  const auto points = mesh.face_points[side.face];
  if (side.is_owner) return {points.begin(), points.end()};
  const auto periodic = mesh.partner_points.find(side.face);
  if (periodic != mesh.partner_points.end()) return periodic->second;
  return {points.rbegin(), points.rend()};
}

Ragged<int> outward_faces(const Mesh& mesh, std::size_t cell) {
  Ragged<int> faces;
  for (const FaceSide side : mesh.cell_faces[cell]) faces.append_row(outward_points(mesh, side));
  return faces;
}

void remeasure(Mesh& mesh) {
  for (std::size_t face = 0; face < mesh.faces.size(); ++face) {
    measure_face(mesh.points, mesh.face_points[face], mesh.faces[face]);
  }
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    mesh.cells[cell] = measure_cell(mesh.points, outward_faces(mesh, cell));
  }
}

}  // namespace rarefy

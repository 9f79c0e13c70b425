#include "rarefy/mesh/surface/editable.hpp"

#include <algorithm>
#include <iterator>

namespace rarefy {

EditableSurface::EditableSurface(Facets facets)
    : facets_(std::move(facets)), around_(facets_.points.size()) {
  for (int triangle = 0; triangle < std::ssize(facets_.triangles); ++triangle) {
    for (const int corner : facets_.triangles[triangle].corners)
      around_[corner].push_back(triangle);
  }
}

std::vector<int> EditableSurface::beside(Edge edge) const {
  std::vector<int> found;
  std::ranges::copy_if(around_[edge.first], std::back_inserter(found), [&](int triangle) {
    return std::ranges::count(facets_.triangles[triangle].corners, edge.second) > 0;
  });
  return found;
}

std::vector<int> EditableSurface::neighbours(int point) const {
  std::vector<int> found;
  for (const int triangle : around_[point]) {
    for (const int corner : facets_.triangles[triangle].corners) {
      if (corner != point) found.push_back(corner);
    }
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<EditableSurface::Edge> EditableSurface::edges() const {
  std::vector<Edge> found;
  for (int point = 0; point < point_count(); ++point) {
    for (const int other : neighbours(point)) {
      if (other > point) found.emplace_back(point, other);
    }
  }
  return found;
}

int EditableSurface::opposite(int triangle, Edge edge) const {
  return *std::ranges::find_if(facets_.triangles[triangle].corners, [&](int corner) {
    return corner != edge.first && corner != edge.second;
  });
}

Corners EditableSurface::corners(int triangle, int moved, const Vec3& place) const {
  Corners at = facets_.corners(facets_.triangles[triangle]);
  for (std::size_t k = 0; k < 3; ++k) {
    if (facets_.triangles[triangle].corners[k] == moved) at[k] = place;
  }
  return at;
}

void EditableSurface::replace(int triangle, int corner, int by) {
  std::ranges::replace(facets_.triangles[triangle].corners, corner, by);
  std::erase(around_[corner], triangle);
  around_[by].push_back(triangle);
}

void EditableSurface::split(Edge edge, const Vec3& place) {
  const int middle = point_count();
  facets_.points.push_back(place);
  around_.emplace_back();
  for (const int triangle : beside(edge)) {
    const auto twin = static_cast<int>(facets_.triangles.size());
    facets_.triangles.push_back(facets_.triangles[triangle]);
    for (const int corner : facets_.triangles[twin].corners) around_[corner].push_back(twin);
    replace(triangle, edge.second, middle);
    replace(twin, edge.first, middle);
  }
  if (creases_.erase(ordered(edge)) == 0) return;
  for (const int end : {edge.first, edge.second}) mark_crease({end, middle});
}

bool EditableSurface::can_collapse(Edge edge) const {
  const std::vector<int> first = neighbours(edge.first);
  const std::vector<int> second = neighbours(edge.second);
  std::vector<int> common;
  std::ranges::set_intersection(first, second, std::back_inserter(common));
  // A tetrahedron would fold flat.
  return !common.empty() && common.size() == beside(edge).size() &&
         first.size() + second.size() > 6;
}

bool EditableSurface::can_flip(Edge edge) const {
  const std::vector<int> pair = beside(edge);
  return pair.size() == 2 && beside({opposite(pair[0], edge), opposite(pair[1], edge)}).empty();
}

void EditableSurface::collapse(Edge edge) {
  for (const int other : neighbours(edge.first)) {
    if (creases_.erase(ordered({edge.first, other})) > 0 && other != edge.second) {
      mark_crease({edge.second, other});
    }
  }
  for (const int triangle : beside(edge)) {
    for (const int corner : facets_.triangles[triangle].corners)
      std::erase(around_[corner], triangle);
    facets_.triangles[triangle].corners.fill(-1);
  }
  while (!around_[edge.first].empty()) replace(around_[edge.first].back(), edge.first, edge.second);
}

void EditableSurface::flip(Edge edge) {
  const std::vector<int> pair = beside(edge);
  const Edge tips{opposite(pair[0], edge), opposite(pair[1], edge)};
  replace(pair[0], edge.second, tips.second);
  replace(pair[1], edge.first, tips.first);
}

Facets EditableSurface::facets() const {
  Facets kept = facets_;
  std::erase_if(kept.triangles, [](const Triangle& triangle) { return triangle.corners[0] < 0; });
  return kept;
}

}  // namespace rarefy

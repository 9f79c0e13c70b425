#pragma once

#include <set>

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// Triangles whose edges can be split, collapsed and flipped. Each keeps the side that it faces,
/// and creases pass to the edges that take their place.
class EditableSurface {
 public:
  using Edge = std::pair<int, int>;

  explicit EditableSurface(Facets facets);

  [[nodiscard]] const Vec3& point(int index) const { return facets_.points[index]; }
  [[nodiscard]] int point_count() const { return static_cast<int>(around_.size()); }
  [[nodiscard]] double length(Edge edge) const {
    return norm(point(edge.first) - point(edge.second));
  }
  [[nodiscard]] const std::vector<int>& around(int point) const { return around_[point]; }
  [[nodiscard]] std::vector<int> beside(Edge edge) const;
  [[nodiscard]] std::vector<int> neighbours(int point) const;
  [[nodiscard]] std::vector<Edge> edges() const;
  [[nodiscard]] int patch(int triangle) const { return facets_.triangles[triangle].patch; }
  [[nodiscard]] int opposite(int triangle, Edge edge) const;
  /// With `place` for the corner `moved`, if that is given.
  [[nodiscard]] Corners corners(int triangle, int moved = -1, const Vec3& place = {}) const;

  [[nodiscard]] bool is_crease(Edge edge) const { return creases_.contains(ordered(edge)); }
  void mark_crease(Edge edge) { creases_.insert(ordered(edge)); }

  void move(int point, const Vec3& place) { facets_.points[point] = place; }
  void split(Edge edge, const Vec3& place);
  /// Whether the surface would stay as it is connected.
  [[nodiscard]] bool can_collapse(Edge edge) const;
  [[nodiscard]] bool can_flip(Edge edge) const;
  /// The first point goes.
  void collapse(Edge edge);
  /// Of two triangles, the first loses the edge's second point, and the second its first.
  void flip(Edge edge);

  [[nodiscard]] Facets facets() const;

 private:
  static Edge ordered(Edge edge) { return std::minmax(edge.first, edge.second); }
  void replace(int triangle, int corner, int by);

  Facets facets_;
  std::vector<std::vector<int>> around_;
  std::set<Edge> creases_;
};

}  // namespace rarefy

#include "rarefy/mesh/surface/crossings.hpp"

#include <algorithm>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/disjoint_sets.hpp"
#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

using Segment = std::array<Vec3, 2>;

/// Of unit length, in the plane of `normal`, to the right of a step.
Vec3 right_of(const Vec3& step, const Vec3& normal) {
  const Vec3 right = cross(step, normal);
  return right / norm(right);
}

/// How much of a segment in its plane lies in a convex polygon that is widened by `margin`.
double length_within(const Polygon& polygon, const Vec3& normal, const Segment& segment,
                     double margin) {
  double first = 0;
  double last = 1;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Vec3 outward = right_of(polygon[(k + 1) % polygon.size()] - polygon[k], normal);
    const double from = dot(segment[0] - polygon[k], outward) - margin;
    const double to = dot(segment[1] - polygon[k], outward) - margin;
    if (from > 0 && to > 0) return 0;
    if (from > 0) first = std::max(first, from / (from - to));
    if (to > 0) last = std::min(last, from / (from - to));
  }
  return (last - first) * norm(segment[1] - segment[0]);
}

/// One triangle, as others cut it up.
class Carving {
 public:
  Carving(const Corners& at, double slack)
      : whole_(at.begin(), at.end()), normal_(normal_of(at)), slack_(slack), pieces_{whole_} {}

  /// The points where another triangle meets this one's plane. Three mean that it lies in it.
  [[nodiscard]] Polygon trace_of(const Corners& other) const;
  /// These two return whether the other touches this.
  bool cut_along(const Segment& segment);
  bool cover_with(Corners other, bool removes);

  [[nodiscard]] const std::vector<Polygon>& pieces() const { return pieces_; }
  [[nodiscard]] bool is_whole() const { return pieces_.size() == 1 && pieces_[0] == whole_; }

 private:
  Polygon whole_;
  Vec3 normal_;
  double slack_;
  std::vector<Polygon> pieces_;
};

Polygon Carving::trace_of(const Corners& other) const {
  Polygon trace;
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3& to = other[(k + 1) % 3];
    const double here = dot(other[k] - whole_[0], normal_);
    const double next = dot(to - whole_[0], normal_);
    if (std::abs(here) <= slack_) trace.push_back(other[k]);
    if (std::min(here, next) < -slack_ && std::max(here, next) > slack_) {
      trace.push_back(other[k] + here / (here - next) * (to - other[k]));
    }
  }
  return trace;
}

bool Carving::cut_along(const Segment& segment) {
  if (!(length_within(whole_, normal_, segment, slack_) > 4 * slack_)) return false;
  const Vec3 across = right_of(segment[1] - segment[0], normal_);
  for (std::size_t piece = 0, count = pieces_.size(); piece < count; ++piece) {
    if (!(length_within(pieces_[piece], normal_, segment, 0) > slack_)) continue;
    std::array<Polygon, 2> parts = split_polygon(pieces_[piece], segment[0], across, slack_);
    if (parts[0].empty() || parts[1].empty()) continue;
    pieces_[piece] = std::move(parts[0]);
    pieces_.push_back(std::move(parts[1]));
  }
  return true;
}

bool Carving::cover_with(Corners other, bool removes) {
  if (dot(area_of(other), normal_) < 0) std::swap(other[1], other[2]);
  bool covers = false;
  for (Polygon& piece : std::exchange(pieces_, {})) {
    Polygon covered = piece;
    std::vector<Polygon> bare;
    for (std::size_t k = 0; k < 3 && !covered.empty(); ++k) {
      std::array<Polygon, 2> parts = split_polygon(
          covered, other[k], right_of(other[(k + 1) % 3] - other[k], normal_), slack_);
      covered = std::move(parts[0]);
      if (!parts[1].empty()) bare.push_back(std::move(parts[1]));
    }
    covers = covers || !covered.empty();
    if (covered.empty() || !removes) bare = {std::move(piece)};
    std::ranges::move(bare, std::back_inserter(pieces_));
  }
  return covers;
}

int common_corners(const Triangle& first, const Triangle& second) {
  return static_cast<int>(std::ranges::count_if(
      first.corners, [&](int corner) { return std::ranges::count(second.corners, corner) > 0; }));
}

/// Carves `triangle`, and marks it, by one of the facets near it.
void meet(Triangle& triangle, Carving& carving, const Facets& facets, const Triangle& other,
          bool is_later, DisjointSets& solids) {
  const int common = common_corners(triangle, other);
  const Corners at = facets.corners(other);
  const Polygon trace = carving.trace_of(at);
  if (common == 3 || trace.size() < 2) return;
  if (trace.size() == 2) {
    if (common < 2 && carving.cut_along({trace[0], trace[1]})) triangle.is_touched = true;
  } else if (carving.cover_with(at, is_later)) {
    triangle.is_touched = true;
    const bool is_opposed = dot(area_of(at), area_of(facets.corners(triangle))) < 0;
    triangle.is_doubled |= is_opposed;
    // Solids that lie flush have one skin there.
    if (!is_opposed && std::min(triangle.solid, other.solid) >= 0)
      solids.join(triangle.solid, other.solid);
  }
}

}  // namespace

int cut_crossings(Facets& facets, double round_off) {
  const FacetSearch search(facets, round_off);
  Facets cut{facets.points, {}};
  int count = 0;
  DisjointSets solids(facets.triangles.size());
  // A step tries one piece against one facet.
  double steps_left = 1e7 + 300 * static_cast<double>(facets.triangles.size());
  for (std::size_t index = 0; index < facets.triangles.size(); ++index) {
    Triangle triangle = facets.triangles[index];
    const Corners at = facets.corners(triangle);
    Carving carving(at, round_off);
    search.tree().for_each_meeting(box_around(at), [&](std::size_t other) {
      steps_left -= static_cast<double>(1 + carving.pieces().size());
      if (steps_left <= 0) return;
      meet(triangle, carving, facets, facets.triangles[other], index > other, solids);
    });
    if (steps_left <= 0 || cut.triangles.size() > 10 * facets.triangles.size() + 100'000) {
      throw_bad_input(
          "its facets cross each other everywhere. Export it again, as closed surfaces");
    }
    if (carving.is_whole()) {
      cut.triangles.push_back(triangle);
      continue;
    }
    ++count;
    for (const Polygon& piece : carving.pieces()) cut.add(piece, triangle);
  }
  std::erase_if(cut.triangles, [&](const Triangle& triangle) {
    return !(width_of(cut.corners(triangle)) > 1e-3 * round_off);
  });
  for (Triangle& triangle : cut.triangles) {
    if (triangle.solid >= 0) triangle.solid = solids.find(triangle.solid);
  }
  facets = std::move(cut);
  return count;
}

}  // namespace rarefy

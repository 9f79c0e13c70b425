#include "rarefy/mesh/surface/remesh.hpp"

#include <algorithm>

#include "rarefy/mesh/surface/editable.hpp"
#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

using Edge = EditableSurface::Edge;

// Of the size that is wanted.
constexpr double longest_share = 1.4;
constexpr double shortest_share = 0.7;
/// The cosine of 35 degrees.
constexpr double smooth_cosine = 0.819;
/// No step turns a triangle further than this cosine.
constexpr double steady_cosine = 0.9;

/// Zero for a sliver, and most if it is equilateral.
double shape_of(const Corners& at) {
  return width_of(at) * width_of(at) * longest_edge(at) /
         (norm(at[1] - at[0]) * norm(at[2] - at[1]) * norm(at[0] - at[2]));
}

class Remesher {
 public:
  Remesher(const Facets& facets, const std::function<double(const Vec3&)>& size_at)
      : original_(facets), search_(facets, 0), size_at_(size_at), surface_(facets) {}

  void remove_noise(double noise);
  void find_creases();
  /// Returns whether any was too long.
  bool split_long_edges();
  void collapse_short_edges();
  void flip_edges();
  void relax_points();
  [[nodiscard]] Facets facets() const { return surface_.facets(); }

 private:
  double size_of(Edge edge);
  /// The end of the path of ever longer edges. To split only such makes no slivers (Rivara).
  [[nodiscard]] Edge longest_near(Edge edge) const;
  [[nodiscard]] std::vector<int> creases_at(int point) const;
  /// Onto the original, where that runs along the normal.
  [[nodiscard]] Vec3 project(const Vec3& point, const Vec3& normal, double within) const;
  /// Whether a triangle that has changed still lies along the original, and faces as it did.
  [[nodiscard]] bool is_faithful(const Corners& before, const Corners& after) const;
  bool may_collapse(Edge edge);
  [[nodiscard]] bool gains_by_flip(Edge edge) const;

  const Facets& original_;
  FacetSearch search_;
  const std::function<double(const Vec3&)>& size_at_;
  EditableSurface surface_;
  std::vector<double> sizes_;
};

double Remesher::size_of(Edge edge) {
  sizes_.resize(surface_.point_count());
  for (const int end : {edge.first, edge.second}) {
    if (sizes_[end] == 0) sizes_[end] = size_at_(surface_.point(end));
  }
  return (sizes_[edge.first] + sizes_[edge.second]) / 2;
}

std::vector<int> Remesher::creases_at(int point) const {
  std::vector<int> ends = surface_.neighbours(point);
  std::erase_if(ends, [&](int other) { return !surface_.is_crease({point, other}); });
  return ends;
}

Vec3 Remesher::project(const Vec3& point, const Vec3& normal, double within) const {
  const auto corners = [&](int k) { return original_.corners(original_.triangles[k]); };
  const auto hit = search_.nearest(point, within, [&](int other) {
    return std::abs(dot(normal_of(corners(other)), normal)) > smooth_cosine;
  });
  return hit ? nearest_on(corners(hit->triangle), point) : point;
}

bool Remesher::is_faithful(const Corners& before, const Corners& after) const {
  if (!(dot(normal_of(before), normal_of(after)) > 0.5)) return false;
  if (!(shape_of(after) > std::min(0.02, shape_of(before) / 2))) return false;
  return search_
      .nearest(centre_of(after), 0.07 * longest_edge(after),
               [&](int other) {
                 const Vec3 normal = normal_of(original_.corners(original_.triangles[other]));
                 return std::abs(dot(normal, normal_of(after))) > steady_cosine;
               })
      .has_value();
}

void Remesher::remove_noise(double noise) {
  for (int pass = 0; pass < 3; ++pass) {
    for (const Edge& edge : surface_.edges()) {
      if (surface_.length(edge) < noise && surface_.can_collapse(edge)) surface_.collapse(edge);
    }
    // A sliver whose tip lies on its longest edge gives that tip to the triangle beyond.
    for (const Edge& edge : surface_.edges()) {
      const auto is_sliver = [&](int triangle) {
        const Corners at = surface_.corners(triangle);
        return width_of(at) < noise && longest_edge(at) <= surface_.length(edge);
      };
      const std::vector<int> pair = surface_.beside(edge);
      if (std::ranges::count_if(pair, is_sliver) == 1 && surface_.can_flip(edge) &&
          surface_.patch(pair[0]) == surface_.patch(pair[1])) {
        surface_.flip(edge);
      }
    }
  }
}

void Remesher::find_creases() {
  const Facets facets = surface_.facets();
  const Ragged<EdgeUse> edges = find_edges(facets);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto uses = edges[edge];
    if (uses.size() != 2 || std::cos(bend_at(facets, uses)) < smooth_cosine ||
        facets.triangles[uses[0].triangle].patch != facets.triangles[uses[1].triangle].patch) {
      surface_.mark_crease(uses[0].ends);
    }
  }
}

Edge Remesher::longest_near(Edge edge) const {
  for (Edge last{-1, -1}; last != edge;) {
    last = edge;
    for (const int triangle : surface_.beside(last)) {
      for (const int end : {last.first, last.second}) {
        const Edge other{end, surface_.opposite(triangle, last)};
        if (surface_.length(other) > 1.05 * surface_.length(edge)) edge = other;
      }
    }
  }
  return edge;
}

bool Remesher::split_long_edges() {
  std::vector<Edge> edges = surface_.edges();
  std::erase_if(edges,
                [&](Edge edge) { return surface_.length(edge) <= longest_share * size_of(edge); });
  std::ranges::stable_sort(edges, {}, [&](Edge edge) { return -surface_.length(edge); });
  for (const Edge& wanted : edges) {
    if (surface_.beside(wanted).empty()) continue;
    const Edge edge = longest_near(wanted);
    const std::vector<int> triangles = surface_.beside(edge);
    const Vec3 middle = (surface_.point(edge.first) + surface_.point(edge.second)) / 2;
    const Corners at = surface_.corners(triangles[0]);
    double room = HUGE_VAL;
    for (const int triangle : triangles)
      room = std::min(room, width_of(surface_.corners(triangle)));
    surface_.split(edge,
                   surface_.is_crease(edge) ? middle : project(middle, normal_of(at), 0.2 * room));
  }
  return !edges.empty();
}

bool Remesher::may_collapse(Edge edge) {
  const auto [gone, kept] = edge;
  const Vec3& place = surface_.point(kept);
  if (const std::vector<int> ends = creases_at(gone); !ends.empty()) {
    if (ends.size() != 2 || !surface_.is_crease(edge) || surface_.is_crease({ends[0], ends[1]}))
      return false;
    const Vec3 in = surface_.point(gone) - surface_.point(ends[0]);
    const Vec3 out = surface_.point(ends[1]) - surface_.point(gone);
    if (dot(in, out) < steady_cosine * norm(in) * norm(out)) return false;
  }
  for (const int other : surface_.neighbours(gone)) {
    if (surface_.length({kept, other}) > longest_share * size_of({kept, other})) return false;
  }
  if (!surface_.can_collapse(edge)) return false;
  const std::vector<int> vanishing = surface_.beside(edge);
  return std::ranges::all_of(surface_.around(gone), [&](int triangle) {
    return std::ranges::count(vanishing, triangle) > 0 ||
           is_faithful(surface_.corners(triangle), surface_.corners(triangle, edge.first, place));
  });
}

void Remesher::collapse_short_edges() {
  std::vector<Edge> edges = surface_.edges();
  std::erase_if(edges,
                [&](Edge edge) { return surface_.length(edge) > shortest_share * size_of(edge); });
  std::ranges::stable_sort(edges, {}, [&](Edge edge) { return surface_.length(edge); });
  for (const Edge& edge : edges) {
    for (const Edge& way : {edge, Edge{edge.second, edge.first}}) {
      if (!surface_.beside(way).empty() && may_collapse(way)) surface_.collapse(way);
    }
  }
}

bool Remesher::gains_by_flip(Edge edge) const {
  const std::vector<int> pair = surface_.beside(edge);
  if (pair.size() != 2 || surface_.is_crease(edge)) return false;
  const std::array before{surface_.corners(pair[0]), surface_.corners(pair[1])};
  const std::array after{
      surface_.corners(pair[0], edge.second, surface_.point(surface_.opposite(pair[1], edge))),
      surface_.corners(pair[1], edge.first, surface_.point(surface_.opposite(pair[0], edge)))};
  const auto worst = [](const auto& two) { return std::min(shape_of(two[0]), shape_of(two[1])); };
  const auto flatness = [](const auto& two) {
    return std::abs(dot(normal_of(two[0]), normal_of(two[1])));
  };
  return worst(after) > 1.01 * worst(before) &&
         flatness(after) >= std::min(flatness(before), steady_cosine) && surface_.can_flip(edge) &&
         is_faithful(before[0], after[0]) && is_faithful(before[1], after[1]);
}

void Remesher::flip_edges() {
  for (const Edge& edge : surface_.edges()) {
    if (gains_by_flip(edge)) surface_.flip(edge);
  }
}

void Remesher::relax_points() {
  for (int point = 0; point < surface_.point_count(); ++point) {
    const std::vector<int>& triangles = surface_.around(point);
    if (triangles.empty() || !creases_at(point).empty()) continue;
    const std::vector<int> neighbours = surface_.neighbours(point);
    Vec3 mean;
    for (const int other : neighbours)
      mean += surface_.point(other) / static_cast<double>(neighbours.size());
    const Corners first = surface_.corners(triangles[0]);
    const Vec3 place = project(mean, normal_of(first), longest_edge(first));
    const auto stays_sound = [&](int triangle) {
      const Corners before = surface_.corners(triangle);
      const Corners after = surface_.corners(triangle, point, place);
      return dot(normal_of(before), normal_of(after)) > steady_cosine &&
             shape_of(after) > shape_of(before) / 2;
    };
    if (std::ranges::all_of(triangles, stays_sound)) surface_.move(point, place);
  }
}

}  // namespace

Facets remesh(const Facets& facets, const std::function<double(const Vec3&)>& size_at,
              double noise) {
  constexpr int most_halvings = 60;
  constexpr int rounds = 6;
  Remesher remesher(facets, size_at);
  remesher.remove_noise(noise);
  remesher.find_creases();
  for (int pass = 0; pass < most_halvings && remesher.split_long_edges(); ++pass)
    remesher.flip_edges();
  for (int round = 0; round < rounds; ++round) {
    remesher.split_long_edges();
    remesher.collapse_short_edges();
    remesher.flip_edges();
    remesher.relax_points();
  }
  return remesher.facets();
}

}  // namespace rarefy

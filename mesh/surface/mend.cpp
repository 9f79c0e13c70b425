#include "rarefy/mesh/surface/mend.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "rarefy/mesh/disjoint_sets.hpp"

namespace rarefy {
namespace {

/// A crack is far narrower than the edges beside it are long. That spares finely drawn borders.
constexpr double crack_aspect = 0.2;

BoxTree<3> tree_of_points(const Facets& facets, const std::vector<int>& points) {
  std::vector<Box<3>> boxes;
  boxes.reserve(points.size());
  for (const int point : points) boxes.push_back(box_around({&facets.points[point], 1}));
  return BoxTree<3>(std::move(boxes));
}

/// Each of `points` takes over the later ones within `reach` that `may_merge` allows.
template <class Rule>
void merge_points(Facets& facets, const std::vector<int>& points, double reach,
                  const Rule& may_merge) {
  const BoxTree<3> tree = tree_of_points(facets, points);
  std::vector<int> keepers(facets.points.size());
  std::iota(keepers.begin(), keepers.end(), 0);
  for (const int point : points) {
    if (keepers[point] != point) continue;
    tree.for_each_meeting(box_around({&facets.points[point], 1}, reach), [&](std::size_t found) {
      const int other = points[found];
      const double gap = norm(facets.points[other] - facets.points[point]);
      if (other > point && keepers[other] == other && gap <= reach &&
          may_merge(point, other, gap)) {
        keepers[other] = point;
      }
    });
  }
  for (Triangle& triangle : facets.triangles) {
    for (int& corner : triangle.corners) corner = keepers[corner];
  }
}

void weld(Facets& facets, double reach) {
  // Exact copies go first, since an STL file has six of each point.
  std::vector<int> order(facets.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int point) { return facets.points[point].components; });
  std::vector<int> numbers(order.size());
  std::vector<Vec3> distinct;
  for (const int point : order) {
    if (distinct.empty() || distinct.back() != facets.points[point]) {
      distinct.push_back(facets.points[point]);
    }
    numbers[point] = static_cast<int>(distinct.size()) - 1;
  }
  for (Triangle& triangle : facets.triangles) {
    for (int& corner : triangle.corners) corner = numbers[corner];
  }
  facets.points = std::move(distinct);
  order.resize(facets.points.size());
  std::iota(order.begin(), order.end(), 0);
  merge_points(facets, order, reach, [](int, int, double) { return true; });
}

int drop_degenerate(Facets& facets, double width) {
  return static_cast<int>(std::erase_if(facets.triangles, [&](const Triangle& triangle) {
    return !(width_of(facets.corners(triangle)) > width);
  }));
}

int drop_duplicates(Facets& facets) {
  std::map<std::array<int, 3>, std::size_t> firsts;
  std::vector<Triangle> kept;
  for (const Triangle& triangle : facets.triangles) {
    std::array<int, 3> key = triangle.corners;
    std::ranges::sort(key);
    const auto [first, is_new] = firsts.emplace(key, kept.size());
    if (is_new) kept.push_back(triangle);
    Triangle& twin = kept[first->second];
    if (!is_new) twin.copies += triangle.copies;
    twin.is_doubled |= dot(area_of(facets.corners(twin)), area_of(facets.corners(triangle))) < 0;
  }
  const auto dropped = static_cast<int>(facets.triangles.size() - kept.size());
  facets.triangles = std::move(kept);
  return dropped;
}

/// The open edges.
struct Border {
  std::vector<EdgeUse> edges;
  std::vector<int> points;
  std::vector<double> shortest;  ///< For every point: its shortest open edge.
  Ragged<EdgeUse> all;

  explicit Border(const Facets& facets)
      : shortest(facets.points.size(), HUGE_VAL), all(find_edges(facets)) {
    for (std::size_t edge = 0; edge < all.size(); ++edge) {
      if (all[edge].size() > 1) continue;
      const auto [from, to] = edges.emplace_back(all[edge][0]).ends;
      const double length = norm(facets.points[to] - facets.points[from]);
      for (const int end : {from, to}) shortest[end] = std::min(shortest[end], length);
    }
    for (int point = 0; point < std::ssize(shortest); ++point) {
      if (shortest[point] < HUGE_VAL) points.push_back(point);
    }
  }
};

class Stitcher {
 public:
  Stitcher(Facets& facets, double sliver, Defects& defects)
      : facets_(facets), sliver_(sliver), defects_(defects) {}

  /// Returns whether there were open edges.
  bool join_points(double reach);
  /// Splits open edges at the open points that lie on them, further than `clearance` from an end.
  void split_edges(double reach, double clearance) {
    // A triangle is split along one edge at a time.
    for (int pass = 0; pass < 4 && split_once(reach, clearance);) ++pass;
  }

 private:
  bool split_once(double reach, double clearance);
  [[nodiscard]] bool is_crack(double gap, double edge) const {
    return gap <= std::max(sliver_, crack_aspect * edge);
  }
  void count(double gap) {
    ++defects_.stitches;
    defects_.widest_crack = std::max(defects_.widest_crack, gap);
  }

  Facets& facets_;
  double sliver_;
  Defects& defects_;
};

bool Stitcher::join_points(double reach) {
  const Border border(facets_);
  merge_points(facets_, border.points, reach, [&](int point, int other, double gap) {
    const bool joins = gap <= sliver_ ||
                       (is_crack(gap, std::min(border.shortest[point], border.shortest[other])) &&
                        !std::ranges::binary_search(border.all.values, std::pair(point, other), {},
                                                    &EdgeUse::ends));
    if (joins) count(gap);
    return joins;
  });
  drop_degenerate(facets_, 0);
  return !border.edges.empty();
}

bool Stitcher::split_once(double reach, double clearance) {
  const Border border(facets_);
  const BoxTree<3> tree = tree_of_points(facets_, border.points);
  std::vector<bool> is_split(facets_.triangles.size());
  for (const EdgeUse& edge : border.edges) {
    if (is_split[edge.triangle]) continue;
    Triangle piece = facets_.triangles[edge.triangle];
    const std::array<int, 3> corners = piece.corners;
    const std::array ends{facets_.points[corners[edge.side]],
                          facets_.points[corners[(edge.side + 1) % 3]]};
    std::map<double, int> stops;
    const auto least_gap = [&](const Box<3>& box) {
      const Vec3 middle = (lower_of(box) + upper_of(box)) / 2;
      return norm(nearest_on_segment(ends[0], ends[1], middle) - middle) - diagonal_of(box) / 2;
    };
    tree.minimise(reach, least_gap, [&](std::size_t found) {
      const int point = border.points[found];
      const Vec3 foot = nearest_on_segment(ends[0], ends[1], facets_.points[point]);
      const double gap = norm(foot - facets_.points[point]);
      const double along = norm(foot - ends[0]);
      const double room = std::min(along, norm(foot - ends[1]));
      if (gap > reach || room <= std::max(gap, clearance) ||
          !is_crack(gap, border.shortest[point]) || std::ranges::count(corners, point) > 0) {
        return;
      }
      stops.emplace(along, point);
      count(gap);
    });
    for (const auto& [along, point] : stops) {
      piece.corners[(edge.side + 1) % 3] = point;
      facets_.triangles.push_back(piece);
      piece.corners[edge.side] = facets_.triangles[edge.triangle].corners[edge.side] = point;
    }
    is_split[edge.triangle] = !stops.empty();
  }
  return std::ranges::count(is_split, true) > 0;
}

void find_shells(Facets& facets, Defects& defects) {
  const Border border(facets);
  DisjointSets shells(facets.triangles.size());
  for (std::size_t edge = 0; edge < border.all.size(); ++edge) {
    const auto uses = border.all[edge];
    // Solids meet at an edge in pairs of facets, and a baffle adds an odd one.
    int count = 0;
    for (const EdgeUse& use : uses) count += facets.triangles[use.triangle].copies;
    for (const EdgeUse& use : uses) {
      if (uses.size() == 2 || count % 2 == 0) shells.join(uses[0].triangle, use.triangle);
    }
    if (uses.size() <= 2) continue;
    ++defects.branching_edges;
    for (const EdgeUse& use : uses) facets.triangles[use.triangle].is_touched = true;
  }
  std::vector<bool> is_open(facets.triangles.size());
  DisjointSets chains(facets.points.size());
  for (const EdgeUse& edge : border.edges) {
    is_open[shells.find(edge.triangle)] = facets.triangles[edge.triangle].has_open_edge = true;
    chains.join(edge.ends.first, edge.ends.second);
  }
  for (int triangle = 0; triangle < std::ssize(facets.triangles); ++triangle) {
    const int shell = shells.find(triangle);
    facets.triangles[triangle].solid = is_open[shell] ? -1 : shell;
    if (shell == triangle) ++defects.shells;
  }
  std::map<int, std::vector<Vec3>> rims;
  for (const int point : border.points) rims[chains.find(point)].push_back(facets.points[point]);
  for (const auto& [chain, points] : rims) defects.rims.push_back(box_around(points));
  std::ranges::stable_sort(defects.rims, std::greater(), diagonal_of);
  defects.open_edges = static_cast<int>(border.edges.size());
}

}  // namespace

Tolerances::Tolerances(const Box<3>& bounds)
    : round_off(std::max(1e-6 * diagonal_of(bounds),
                         std::min(1e-7 * norm(lower_of(bounds)), 1e-5 * diagonal_of(bounds)))),
      crack(5e-4 * diagonal_of(bounds)) {}

Defects mend(Facets& facets, const Tolerances& tolerances) {
  Defects defects;
  weld(facets, tolerances.round_off);
  defects.degenerate = drop_degenerate(facets, tolerances.round_off / 2);
  defects.duplicates = drop_duplicates(facets);
  const double sliver = 8 * tolerances.round_off;
  Stitcher stitcher(facets, sliver, defects);
  // The narrowest go first, so that an edge finds its own partner and not that one's neighbour.
  if (stitcher.join_points(sliver)) {
    stitcher.split_edges(sliver, tolerances.crack);
    for (const double reach : {tolerances.crack / 8, tolerances.crack}) stitcher.join_points(reach);
    for (const double reach : {tolerances.crack / 8, tolerances.crack})
      stitcher.split_edges(reach, 0);
  }
  drop_degenerate(facets, 0);
  if (defects.stitches > 0) defects.duplicates += drop_duplicates(facets);
  find_shells(facets, defects);
  return defects;
}

}  // namespace rarefy

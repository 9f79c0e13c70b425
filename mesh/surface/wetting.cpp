#include "rarefy/mesh/surface/wetting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/disjoint_sets.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

/// Of the area. A mesher can fold a flap out of a curved face, or a flat pocket into it. A leak
/// puts far more outside.
constexpr double flap_share = 1e-3;

/// The spaces that the facets divide the world into. A side is 1 + 2 * triangle, and one more if
/// it is the back. Zero stands for infinity.
class Spaces {
 public:
  static constexpr int outside = 0;

  Spaces(const Facets& facets, double round_off)
      : facets_(facets), sets_(1 + 2 * facets.triangles.size()), is_seen_(sets_count()) {
    const Ragged<EdgeUse> edges = find_edges(facets);
    join_across(edges);
    join_by_sight(round_off);
    adopt_slivers(edges);
  }

  /// Before the triangle's front and back.
  std::array<int, 2> beside(int triangle) {
    return {sets_.find(side_of(triangle, false)), sets_.find(side_of(triangle, true))};
  }
  void open(int triangle) {
    const auto [front, back] = beside(triangle);
    sets_.join(front, back);
    is_seen_[sets_.find(front)] = is_seen_[front] || is_seen_[back];
  }
  /// If not, it is too narrow to tell what is there.
  [[nodiscard]] bool is_seen(int space) const { return is_seen_[space]; }

 private:
  static int side_of(int triangle, bool back) { return 1 + 2 * triangle + (back ? 1 : 0); }
  [[nodiscard]] std::size_t sets_count() const { return 1 + 2 * facets_.triangles.size(); }
  /// The two pairs of sides that meet at an edge of one or two triangles.
  [[nodiscard]] std::array<std::pair<int, int>, 2> sides_across(
      std::span<const EdgeUse> edge) const;
  void join_across(const Ragged<EdgeUse>& edges);
  /// What is too narrow to see from goes with a neighbour.
  void adopt_slivers(const Ragged<EdgeUse>& edges);
  void join_by_sight(double round_off);
  /// Returns whether the ray told anything.
  bool look(const FacetSearch& search, int side, int ray);

  const Facets& facets_;
  DisjointSets sets_;
  std::vector<bool> is_seen_;  ///< By space.
};

std::array<std::pair<int, int>, 2> Spaces::sides_across(std::span<const EdgeUse> edge) const {
  const auto start_of = [&](const EdgeUse& use) {
    return facets_.triangles[use.triangle].corners[use.side];
  };
  // An open edge counts as a fold onto itself, so it joins its facet's two sides.
  const bool is_turned = start_of(edge.front()) == start_of(edge.back());
  const auto pair = [&](bool back) {
    return std::pair(side_of(edge.front().triangle, back),
                     side_of(edge.back().triangle, back != is_turned));
  };
  return {pair(false), pair(true)};
}

void Spaces::join_across(const Ragged<EdgeUse>& edges) {
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const Triangle& first = facets_.triangles[edges[edge].front().triangle];
    const Triangle& last = facets_.triangles[edges[edge].back().triangle];
    // An edge also seems open if the facet beyond it was cut.
    const bool is_cut_off = edges[edge].size() == 1 && !first.has_open_edge;
    if (is_cut_off || first.is_touched || last.is_touched) continue;
    for (const auto& [side, other] : sides_across(edges[edge])) sets_.join(side, other);
  }
}

void Spaces::adopt_slivers(const Ragged<EdgeUse>& edges) {
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
      if (edges[edge].size() != 2) continue;
      for (const auto& [side, other] : sides_across(edges[edge])) {
        if (is_seen_[sets_.find(side)] == is_seen_[sets_.find(other)]) continue;
        sets_.join(side, other);
        is_seen_[sets_.find(side)] = has_grown = true;
      }
    }
  }
}

bool Spaces::look(const FacetSearch& search, int side, int ray) {
  const int triangle = (side - 1) / 2;
  const Corners at = facets_.corners(facets_.triangles[triangle]);
  const Vec3 direction = spread_direction((side % 2 == 1 ? 1 : -1) * normal_of(at), ray);
  const auto hit =
      search.cast(centre_of(at), direction, [&](int other) { return other != triangle; });
  if (hit && hit->is_doubtful) return false;
  const auto is_back = [&] {
    return dot(area_of(facets_.corners(facets_.triangles[hit->triangle])), direction) > 0;
  };
  sets_.join(side, hit ? side_of(hit->triangle, is_back()) : outside);
  return true;
}

void Spaces::join_by_sight(double round_off) {
  const FacetSearch search(facets_, 4 * round_off);
  std::map<int, std::vector<int>> groups;
  for (int side = 1; side < static_cast<int>(sets_count()); ++side) {
    groups[sets_.find(side)].push_back(side);
  }
  // The fewer the groups, the more rays each can afford.
  const std::size_t rays = std::clamp<std::size_t>(200'000 / groups.size(), 4, 64);
  int ray = 0;
  std::vector<int> seeing{outside};
  for (const auto& [first, sides] : groups) {
    bool sees = false;
    for (std::size_t k = 0; k < rays; ++k) {
      const int side = sides[k * sides.size() / rays];
      // A ray from a sliver might start on the wrong side of a neighbour.
      if (width_of(facets_.corners(facets_.triangles[(side - 1) / 2])) < 4 * round_off) continue;
      sees = look(search, side, ray++) || sees;
    }
    if (sees) seeing.push_back(first);
  }
  for (const int side : seeing) is_seen_[sets_.find(side)] = true;
}

[[noreturn]] void refuse_leak(const Vec3& place, const Defects& defects) {
  const char* cure = "Close it in the drawing, or set mesh.gas = \"outside\"";
  if (defects.rims.empty()) {
    throw_bad_input(fmt::format("it has no inside at {}: it is open, or has no thickness. {}",
                                point_text(place, 3), cure));
  }
  std::string holes;
  for (const Box<3>& rim :
       std::span(defects.rims).first(std::min<std::size_t>(3, defects.rims.size()))) {
    holes += fmt::format("{}from {} to {}", holes.empty() ? "" : "; ", point_text(lower_of(rim), 3),
                         point_text(upper_of(rim), 3));
  }
  throw_bad_input(
      fmt::format("gas would leak out through a hole or crack. It has {} open edges: {}{}. {}",
                  defects.open_edges, holes, defects.rims.size() > 3 ? "; and more" : "", cure));
}

/// Opens the faces that solids share, and those of one solid that lie within another.
std::vector<bool> fuse_solids(const Facets& facets, Spaces& spaces) {
  const auto count = static_cast<int>(facets.triangles.size());
  const auto is_skin = [&](int triangle) {
    return std::ranges::count(spaces.beside(triangle), Spaces::outside) > 0;
  };
  std::set<int> solids;
  for (int triangle = 0; triangle < count; ++triangle) {
    const Triangle& facet = facets.triangles[triangle];
    if (is_skin(triangle) && !facet.is_doubled) solids.insert(facet.solid);
  }
  solids.erase(-1);
  std::vector<bool> is_buried(count);
  for (int index = 0; index < count; ++index) {
    const Triangle& triangle = facets.triangles[index];
    is_buried[index] = !is_skin(index) && !triangle.has_gas_behind &&
                       (triangle.is_doubled || solids.contains(triangle.solid));
    if (is_buried[index]) spaces.open(index);
  }
  return is_buried;
}

/// The spaces that are one wall away from the outside.
std::set<int> spaces_inside(const Facets& facets, Spaces& spaces, const Defects& defects) {
  std::set<int> gas;
  std::set<int> behind_doubles;
  double whole_area = 0;
  double stray_area = 0;
  Vec3 stray;
  for (int triangle = 0; triangle < std::ssize(facets.triangles); ++triangle) {
    const auto [front, back] = spaces.beside(triangle);
    const Corners at = facets.corners(facets.triangles[triangle]);
    whole_area += norm(area_of(at));
    if (std::min(front, back) != Spaces::outside) continue;
    // Two skins back to back are the foot of a body that stands in the gas.
    (facets.triangles[triangle].is_doubled ? behind_doubles : gas).insert(std::max(front, back));
    if (front != back) continue;
    stray_area += norm(area_of(at));
    stray = centre_of(at);
  }
  if (stray_area > flap_share * whole_area) refuse_leak(stray, defects);
  // Some programs write both sides of every facet.
  if (gas.empty()) gas = behind_doubles;
  for (std::size_t known = 0; std::exchange(known, gas.size()) < gas.size();) {
    for (int triangle = 0; triangle < std::ssize(facets.triangles); ++triangle) {
      if (!facets.triangles[triangle].has_gas_behind) continue;
      const auto [front, back] = spaces.beside(triangle);
      if (gas.contains(front) || gas.contains(back)) gas.insert({front, back});
    }
  }
  gas.erase(Spaces::outside);
  return gas;
}

/// Numbers the regions anew, without those that are both small and flat.
void drop_pockets(Facets& wetted) {
  const std::vector<double> volumes = gas_volumes(wetted);
  std::vector<double> areas(volumes.size());
  for (const Triangle& side : wetted.triangles)
    areas[side.region] += norm(area_of(wetted.corners(side)));
  const double least = flap_share * std::ranges::max(areas);
  std::erase_if(wetted.triangles, [&](const Triangle& side) {
    const double area = areas[side.region];
    return area < least && volumes[side.region] < 0.01 * area * std::sqrt(area);
  });
  std::map<int, int> numbers;
  for (Triangle& side : wetted.triangles)
    side.region = numbers.emplace(side.region, numbers.size()).first->second;
}

}  // namespace

std::vector<double> gas_volumes(const Facets& wetted) {
  std::vector<double> volumes;
  // Each from a point of its own, since cut facets may not quite close.
  std::map<int, Vec3> origins;
  for (const Triangle& side : wetted.triangles) {
    const Corners at = wetted.corners(side);
    const Vec3& origin = origins.emplace(side.region, at[0]).first->second;
    volumes.resize(std::max<std::size_t>(volumes.size(), side.region + 1));
    volumes[side.region] += dot(at[0] - origin, area_of(at)) / 3;
  }
  return volumes;
}

Facets wetted_sides(const Facets& facets, GasSide side, double round_off, const Defects& defects) {
  Spaces spaces(facets, round_off);
  std::vector<bool> is_buried(facets.triangles.size());
  std::set<int> gas{Spaces::outside};
  if (side == GasSide::inside) {
    is_buried = fuse_solids(facets, spaces);
    gas = spaces_inside(facets, spaces, defects);
  }
  Facets wetted{facets.points, {}};
  std::map<int, int> regions;
  for (int index = 0; index < std::ssize(facets.triangles); ++index) {
    for (const bool back : {false, true}) {
      const int space = spaces.beside(index)[back ? 1 : 0];
      if (is_buried[index] || !gas.contains(space) || !spaces.is_seen(space)) continue;
      Triangle& triangle = wetted.triangles.emplace_back(facets.triangles[index]);
      if (!back) std::swap(triangle.corners[1], triangle.corners[2]);
      triangle.region = regions.emplace(space, regions.size()).first->second;
    }
  }
  if (wetted.triangles.empty())
    throw_bad_input("it has no surface that gas can reach. Export it again");
  drop_pockets(wetted);
  return wetted;
}

}  // namespace rarefy

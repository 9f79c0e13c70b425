#include "rarefy/mesh/surface/sizes.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

constexpr double cells_around_circle = 16;
constexpr double cells_across_gap = 4;
constexpr double cells_along_body = 10;
constexpr double growth = 0.35;  ///< Of the size, with the distance.
constexpr double cell_budget = 100'000;
/// Of a wall: the tetrahedra in all the layers over a square of the size of the first.
constexpr double cells_per_square = 10;

/// For each facet. A finely drawn fillet and a large round wall both show as a bend over a width.
std::vector<double> radii_of_curvature(const Facets& facets) {
  constexpr double sharp = 35 * std::numbers::pi / 180;
  std::vector<double> bends(facets.triangles.size());
  const Ragged<EdgeUse> edges = find_edges(facets);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto uses = edges[edge];
    if (uses.size() != 2) continue;
    const double bend = bend_at(facets, uses);
    if (bend > sharp) continue;
    const double length =
        norm(facets.points[uses[0].ends.first] - facets.points[uses[0].ends.second]);
    const auto area = [&](int k) {
      return norm(area_of(facets.corners(facets.triangles[uses[k].triangle])));
    };
    // The smaller facet takes the bend, which keeps a flat face beside a fillet coarse.
    for (const int k : {0, 1}) {
      bends[uses[k].triangle] += bend * length * area(1 - k) / (area(0) + area(1));
    }
  }
  // Summed over each facet and its neighbours, since slivers have noisy normals.
  std::vector<double> areas(bends.size());
  for (std::size_t k = 0; k < areas.size(); ++k) {
    areas[k] = norm(area_of(facets.corners(facets.triangles[k])));
  }
  std::vector<double> near_areas = areas;
  std::vector<double> near_bends = bends;
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto uses = edges[edge];
    if (uses.size() != 2 || bend_at(facets, uses) > sharp) continue;
    for (const int k : {0, 1}) {
      near_areas[uses[k].triangle] += areas[uses[1 - k].triangle];
      near_bends[uses[k].triangle] += bends[uses[1 - k].triangle];
    }
  }
  std::ranges::transform(near_areas, near_bends, areas.begin(), std::divides());
  return areas;
}

/// To a wall that faces it. A wedge's is no gap, as it narrows to nothing.
double gap_before(const Facets& facets, const FacetSearch& search, int side) {
  const Vec3 inward = -normal_of(facets.corners(facets.triangles[side]));
  const auto hit = search.cast_through_gas(side, inward);
  const bool faces =
      hit && dot(normal_of(facets.corners(facets.triangles[hit->triangle])), inward) > 0.9;
  return faces ? hit->distance : HUGE_VAL;
}

double count_cells(const std::vector<SizeWish>& wishes, double smallest) {
  double cells = 0;
  for (const SizeWish& wish : wishes) {
    cells += cells_per_square * norm(area_of(wish.at)) / std::pow(std::max(wish.size, smallest), 2);
  }
  return cells;
}

std::vector<Box<4>> boxes_of_wishes(const std::vector<SizeWish>& wishes) {
  std::vector<Box<4>> boxes(wishes.size());
  for (std::size_t k = 0; k < wishes.size(); ++k) {
    for (const Vec3& point : wishes[k].at) {
      for (std::size_t axis = 0; axis < 3; ++axis) boxes[k].extend(axis, point[axis]);
    }
    boxes[k].extend(3, wishes[k].size);
  }
  return boxes;
}

}  // namespace

SurfaceSizes choose_sizes(const Facets& wetted, double free_path) {
  const double whole = diagonal_of(wetted.bounds());
  const std::vector<double> radii = radii_of_curvature(wetted);
  Facets facets = wetted;
  std::map<int, double> patch_areas;
  for (int side = 0; side < std::ssize(facets.triangles); ++side) {
    facets.triangles[side].part = side;
    patch_areas[facets.triangles[side].patch] +=
        norm(area_of(facets.corners(facets.triangles[side])));
  }
  facets = slice(facets, whole / 32);
  const FacetSearch search(facets, 1e-7 * whole);
  SurfaceSizes sizes;
  std::vector<double> gaps;
  for (int side = 0; side < std::ssize(facets.triangles); ++side) {
    const Triangle& triangle = facets.triangles[side];
    const double gap = gaps.emplace_back(gap_before(facets, search, side));
    // Dense gas has layers at its walls.
    const double layers = std::clamp(std::pow(2 * free_path / std::min(gap, whole), 0.2), 0.5, 1.0);
    const double size =
        std::min({layers * gap / cells_across_gap, layers * whole / cells_along_body,
                  2 * std::numbers::pi * radii[triangle.part] / cells_around_circle,
                  std::sqrt(patch_areas[triangle.patch]) / cells_across_gap});
    sizes.wishes.push_back({facets.corners(triangle), size});
  }
  sizes.smallest = 1e-4 * whole;
  while (count_cells(sizes.wishes, sizes.smallest) > cell_budget) sizes.smallest *= 1.2;
  sizes.cells = count_cells(sizes.wishes, sizes.smallest);
  double starved_area = 0;
  for (std::size_t side = 0; side < gaps.size(); ++side) {
    SizeWish& wish = sizes.wishes[side];
    wish.size = std::max(wish.size, sizes.smallest);
    if (gaps[side] > 2 * sizes.smallest || norm(area_of(wish.at)) <= starved_area) continue;
    starved_area = norm(area_of(wish.at));
    sizes.starved_gap = centre_of(wish.at);
  }
  return sizes;
}

SizeField::SizeField(std::vector<SizeWish> wishes, double largest)
    : wishes_(std::move(wishes)), tree_(boxes_of_wishes(wishes_)), largest_(largest) {}

double SizeField::at(const Vec3& point) const {
  double size = largest_;
  // Only a gain of some per cent is worth a search.
  double worth = size;
  tree_.minimise(
      worth, [&](const Box<4>& box) { return box.low[3] + growth * distance_to(box, point); },
      [&](std::size_t index) {
        const SizeWish& wish = wishes_[index];
        size = std::min(size, wish.size + growth * norm(nearest_on(wish.at, point) - point));
        worth = 0.95 * size;
      });
  return size;
}

std::vector<SizeField::Leaf> SizeField::leaves(const Box<3>& box) const {
  const Vec3 extent = upper_of(box) - lower_of(box);
  const double side = 1.1 * std::max({extent[0], extent[1], extent[2]});
  const auto corner = [](const Leaf& leaf, unsigned number, double step) {
    return leaf.lower + step * Vec3(number & 1U, (number >> 1U) & 1U, (number >> 2U) & 1U);
  };
  std::vector<Leaf> leaves;
  for (std::vector<Leaf> open{{lower_of(box) - 0.04 * Vec3(side, side, side), side}};
       !open.empty();) {
    Leaf leaf = open.back();
    open.pop_back();
    if (!box.meets(box_around(std::array{leaf.lower, corner(leaf, 7, leaf.side)}, 0.01 * side))) {
      continue;
    }
    const double middle = at(corner(leaf, 7, leaf.side / 2));
    if (leaf.side > 2 * middle) {
      for (unsigned k = 0; k < 8; ++k)
        open.push_back({corner(leaf, k, leaf.side / 2), leaf.side / 2});
      continue;
    }
    // A wall is a valley of the field, which would be bridged.
    double mean = 0;
    for (unsigned k = 0; k < 8; ++k) mean += (leaf.sizes[k] = at(corner(leaf, k, leaf.side))) / 8;
    for (double& size : leaf.sizes) size *= std::min(1.0, middle / mean);
    leaves.push_back(leaf);
  }
  return leaves;
}

}  // namespace rarefy

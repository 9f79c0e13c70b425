#include "rarefy/solver/steady/sweep/upstream_order.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {
namespace {

/// The place of a point on a Morton curve from the upstream corner. Unlike a front across the whole
/// domain, that keeps a cell's neighbours near it in the order, and so in cache.
std::uint64_t place_on_curve(const Subdomain& mesh, const Vec3& point, const Vec3& direction) {
  constexpr int bits = 21;
  std::uint64_t place = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const double distance = direction[axis] < 0 ? mesh.upper_corner[axis] - point[axis]
                                                : point[axis] - mesh.lower_corner[axis];
    const auto steps = static_cast<std::uint64_t>(distance / diameter(mesh) * ((1 << bits) - 1));
    for (int bit = 0; bit < bits; ++bit) place |= (steps >> bit & 1) << (3 * bit + axis);
  }
  return place;
}

}  // namespace

UpstreamOrders::UpstreamOrders(const Subdomain& mesh) : mesh_(mesh) {
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const int other = cell_across(mesh, side);
      if (other == no_cell || other >= mesh.owned_cell_count) continue;
      const Face& face = mesh.faces[side.face];
      links_.values.push_back({(face.patch != no_patch ? 0
                                : side.is_owner        ? 1
                                                       : -1) *
                                   face.normal,
                               other});
    }
    links_.close_row();
  }
}

const std::vector<int>& UpstreamOrders::seeds_for(const Vec3& direction) {
  int orthant = 0;
  for (int axis = 0; axis < mesh_.dimension; ++axis) orthant += direction[axis] < 0 ? 1 << axis : 0;
  std::vector<int>& seeds = seeds_[orthant];
  if (!seeds.empty()) return seeds;
  std::vector<std::pair<std::uint64_t, int>> places;
  places.reserve(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    places.emplace_back(place_on_curve(mesh_, mesh_.cells[cell].centre, direction), cell);
  }
  std::ranges::sort(places);
  for (const auto& [place, cell] : places) seeds.push_back(cell);
  return seeds;
}

/// The walk puts a cell right after one that it waits for, which leaves the processor nothing to do
/// meanwhile. So each short stretch is sorted by depth. Neighbours keep their order.
void UpstreamOrders::part_neighbours(std::vector<int>& order) const {
  constexpr std::size_t stretch = 128;
  std::vector<std::uint8_t> depths(order.size());
  std::array<int, stretch> walked{};
  for (std::size_t begin = 0; begin < order.size(); begin += stretch) {
    const std::span cells = std::span(walked).first(std::min(stretch, order.size() - begin));
    std::copy_n(&order[begin], cells.size(), cells.begin());
    std::array<std::size_t, stretch + 1> starts{begin};
    for (const int cell : cells) {
      std::uint8_t depth = 0;
      for (const Link& link : links_[cell]) depth = std::max(depth, depths[link.other]);
      ++starts[depths[cell] = depth + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const int cell : cells) order[starts[std::exchange(depths[cell], 0) - 1]++] = cell;
  }
}

std::vector<int> UpstreamOrders::along(const Vec3& direction) {
  std::vector<std::uint8_t> seen(mesh_.owned_cell_count);
  const auto is_new_upstream = [&](const Link& link) {
    return seen[link.other] == 0 && dot(link.normal, direction) <= -least_crossing;
  };
  std::vector<int> order;
  order.reserve(seen.size());
  std::vector<int> path;
  for (const int seed : seeds_for(direction)) {
    if (seen[seed] != 0) continue;
    path.push_back(seed);
    while (!path.empty()) {
      seen[path.back()] = 1;
      const std::span links = links_[path.back()];
      if (const auto next = std::ranges::find_if(links, is_new_upstream); next != links.end()) {
        path.push_back(next->other);
      } else {
        order.push_back(path.back());
        path.pop_back();
      }
    }
  }
  part_neighbours(order);
  return order;
}

}  // namespace rarefy

#include "rarefy/solver/kernels/velocity_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

namespace rarefy {
namespace {

struct SortKey {
  int orthant = 0;
  int sector = 0;
  double position = 0;  ///< Along a curve that fills the sector.
  double speed = 0;
  std::size_t node = 0;

  bool operator<(const SortKey& other) const {
    return std::tie(orthant, sector, position, speed, node) <
           std::tie(other.orthant, other.sector, other.position, other.speed, other.node);
  }
};

/// Four sectors to a quadrant.
void place_on_circle(const Vec3& size, SortKey& key) {
  const double turn = std::atan2(size[1], size[0]) / (std::numbers::pi / 2);
  key.sector = std::min(3, static_cast<int>(4 * turn));
  key.position = std::round(turn * 1e9);
}

/// Three sectors to an octant, by the largest component, each filled in Morton order.
void place_on_sphere(const Vec3& size, SortKey& key) {
  const auto& values = size.components;
  key.sector = static_cast<int>(std::max_element(values.begin(), values.end()) - values.begin());
  if (size[key.sector] == 0) return;
  constexpr int bits = 8;
  const double scale = ((1 << bits) - 0.5) / size[key.sector];
  const auto first = static_cast<unsigned>(scale * size[(key.sector + 1) % 3]);
  const auto second = static_cast<unsigned>(scale * size[(key.sector + 2) % 3]);
  for (int bit = bits - 1; bit >= 0; --bit) {
    key.position = 4 * key.position + 2 * ((first >> bit) & 1U) + ((second >> bit) & 1U);
  }
}

std::vector<SortKey> sort_by_direction(const VelocitySet& set) {
  std::vector<SortKey> keys(set.size());
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3& node = set.nodes[k];
    keys[k].node = k;
    keys[k].speed = norm(node);
    keys[k].orthant = (node[0] < 0 ? 1 : 0) + (node[1] < 0 ? 2 : 0) + (node[2] < 0 ? 4 : 0);
    const Vec3 size{std::abs(node[0]), std::abs(node[1]), std::abs(node[2])};
    (set.dimension == 2 ? place_on_circle : place_on_sphere)(size, keys[k]);
  }
  std::sort(keys.begin(), keys.end());
  return keys;
}

}  // namespace

VelocityGrid::VelocityGrid(const VelocitySet& set, const Gas& gas)
    : dimension(set.dimension),
      internal_dof(gas.internal_dof),
      hidden_dof(3 - dimension + internal_dof),
      parts(parts_of(dimension, gas)),
      size(padded(set.size())),
      block_size(parts * size),
      weights(size) {
  for (int axis = 0; axis < 3; ++axis) {
    components[axis] = AlignedArray<double>(size);
    single_components[axis] = AlignedArray<float>(size + padding);
  }
  sorted.dimension = dimension;
  const std::vector<SortKey> keys = sort_by_direction(set);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const SortKey& key = keys[k];
    const Vec3& node = set.nodes[key.node];
    origin.push_back(key.node);
    sorted.nodes.push_back(node);
    sorted.weights.push_back(set.weights[key.node]);
    weights[k] = set.weights[key.node];
    for (int axis = 0; axis < 3; ++axis) {
      components[axis][k] = node[axis];
      single_components[axis][k] = static_cast<float>(node[axis]);
    }
    if (k == 0 || key.orthant != keys[k - 1].orthant || key.sector != keys[k - 1].sector) {
      sectors.push_back({k, k, {}, key.orthant});
    }
    sectors.back().end = k + 1;
    if (key.speed > 0) sectors.back().direction += node / key.speed;
  }
}

}  // namespace rarefy

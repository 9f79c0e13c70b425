#include "rarefy/solver/kernels/velocity_grid.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <span>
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

/// By direction in the mesh's plane. A molecule's flight turns it away from the axis, and so only
/// ever to later nodes.
void place_about_axis(const Vec3& node, SortKey& key) {
  place_on_circle({std::abs(node[0]), std::abs(node[1])}, key);
  const bool is_inward = node[1] < 0;
  key.orthant = (node[0] < 0 ? 2 : 0) + (is_inward ? 0 : 1);
  key.speed = node[1];
  if (is_inward) {
    key.sector = -key.sector;
    key.position = -key.position;
  }
}

std::vector<SortKey> sort_by_direction(const VelocitySet& set, VelocityGrid::Symmetry symmetry) {
  using enum VelocityGrid::Symmetry;
  std::vector<SortKey> keys;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3& node = set.nodes[k];
    if (symmetry == axial_without_swirl && node[2] < 0) continue;
    SortKey& key = keys.emplace_back();
    key.node = k;
    if (symmetry != none) {
      place_about_axis(node, key);
      continue;
    }
    key.speed = norm(node);
    key.orthant = (node[0] < 0 ? 1 : 0) + (node[1] < 0 ? 2 : 0) + (node[2] < 0 ? 4 : 0);
    const Vec3 size{std::abs(node[0]), std::abs(node[1]), std::abs(node[2])};
    (set.dimension == 2 ? place_on_circle : place_on_sphere)(size, key);
  }
  std::sort(keys.begin(), keys.end());
  return keys;
}

/// Puts the opposites of the first half of the sorted nodes in the place of the second. False, with
/// nothing changed, unless they are the same nodes.
bool pair_with_opposites(const VelocitySet& set, std::vector<SortKey>& keys) {
  const auto rough = [](const Vec3& node) {
    return std::array{static_cast<float>(node[0]), static_cast<float>(node[1]),
                      static_cast<float>(node[2])};
  };
  const std::size_t half = keys.size() / 2;
  std::map<std::array<float, 3>, std::size_t> unpaired;
  for (const SortKey& key : std::span(keys).subspan(half))
    unpaired[rough(set.nodes[key.node])] = key.node;
  std::vector<SortKey> opposites;
  for (SortKey key : std::span(keys).first(half)) {
    const Vec3& node = set.nodes[key.node];
    const auto found = unpaired.extract(rough(-node));
    if (!found || norm(node + set.nodes[found.mapped()]) > 1e-14 * norm(node)) return false;
    key.node = found.mapped();
    key.orthant ^= (1 << set.dimension) - 1;
    opposites.push_back(key);
  }
  std::ranges::copy(opposites, &keys[half]);
  return true;
}

std::vector<std::size_t> find_images(const Ragged<int>& circles,
                                     const std::vector<std::size_t>& origin) {
  std::vector<std::size_t> of_node(circles.values.size());
  for (std::size_t circle = 0; circle < circles.size(); ++circle) {
    const std::span nodes = circles[circle];
    for (std::size_t j = 0; j < nodes.size(); ++j) of_node[nodes[j]] = nodes[nodes.size() - 1 - j];
  }
  std::vector<std::size_t> images(origin.size());
  std::ranges::transform(origin, images.begin(), [&](std::size_t node) { return of_node[node]; });
  return images;
}

}  // namespace

VelocityGrid::VelocityGrid(const VelocitySet& set, const Gas& gas, Symmetry symmetry)
    : dimension(set.dimension),
      moving_axes(symmetry == Symmetry::axial_without_swirl ? 2 : dimension),
      internal_dof(gas.internal_dof),
      hidden_dof(3 - dimension + internal_dof),
      parts(parts_of(dimension, gas)),
      size(padded(is_folded() ? set.size() / 2 : set.size())),
      block_size(parts * size),
      squares(size),
      weights(size) {
  const Ragged<int> circles = symmetry == Symmetry::none ? Ragged<int>{} : find_circles(set);
  for (int axis = 0; axis < 3; ++axis) {
    components[axis] = AlignedArray<double>(size);
    single_components[axis] = AlignedArray<float>(size + padding);
  }
  sorted.dimension = dimension;
  std::vector<SortKey> keys = sort_by_direction(set, symmetry);
  is_paired = symmetry == Symmetry::none && keys.size() == size && pair_with_opposites(set, keys);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const SortKey& key = keys[k];
    const Vec3 node =
        is_paired && k >= size / 2 ? -sorted.nodes[k - size / 2] : set.nodes[key.node];
    squares[k] = dot(node, node);
    origin.push_back(key.node);
    sorted.nodes.push_back(node);
    weights[k] = (is_folded() ? 2 : 1) * set.weights[key.node];
    sorted.weights.push_back(weights[k]);
    for (int axis = 0; axis < 3; ++axis) {
      components[axis][k] = node[axis];
      single_components[axis][k] = static_cast<float>(node[axis]);
    }
    if (k == 0 || key.orthant != keys[k - 1].orthant || key.sector != keys[k - 1].sector) {
      sectors.push_back({k, k, {}, key.orthant});
    }
    sectors.back().end = k + 1;
    if (node != Vec3{}) sectors.back().direction += node / norm(node);
  }
  if (is_folded()) image = find_images(circles, origin);
  if (symmetry != Symmetry::none) angular.emplace(set, circles, origin, size);
}

}  // namespace rarefy

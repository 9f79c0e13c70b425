#include "rarefy/solver/rays/scene/tiling.hpp"

#include <algorithm>

namespace rarefy {
namespace {

Tile make_tile(const Enclosure& enclosure, int facet, const Simplex& corners) {
  Tile tile{{}, enclosure.facets[facet].normal, {}, enclosure.area_of(corners), facet, corners};
  const Vec3 first = corners[1] - corners[0];
  if (enclosure.dimension == 2) {
    tile.middle = corners[0] + first / 2;
    tile.gradients[0] = first / dot(first, first);
    return tile;
  }
  const Vec3 second = corners[2] - corners[0];
  const Vec3 normal = cross(first, second);
  tile.middle = corners[0] + (first + second) / 3;
  tile.gradients = {cross(second, normal) / dot(normal, normal),
                    cross(normal, first) / dot(normal, normal)};
  return tile;
}

/// Puts the longest side first.
Simplex turned_to_longest(const Simplex& corners) {
  const auto side = [&](int k) { return norm(corners[(k + 1) % 3] - corners[k]); };
  const int first = std::ranges::max(std::array{0, 1, 2}, {}, side);
  return {corners[first], corners[(first + 1) % 3], corners[(first + 2) % 3]};
}

}  // namespace

Tiling::Tiling(const Enclosure& enclosure, std::span<const int> splits)
    : is_split_(enclosure.facets.size()) {
  std::vector<int> leaves;
  for (int facet = 0; facet < std::ssize(enclosure.facets); ++facet) {
    tiles_.push_back(make_tile(enclosure, facet, enclosure.facets[facet].corners));
    nodes_.push_back({facet});
    leaves.push_back(facet);
  }
  for (const int tile : splits) {
    const int facet = tiles_.at(tile).facet;
    is_split_[facet] = true;
    const bool is_segment = enclosure.dimension == 2;
    const auto [from, to, apex] =
        is_segment ? tiles_[tile].corners : turned_to_longest(tiles_[tile].corners);
    const Vec3 cut = (from + to) / 2;
    const Vec3 across =
        is_segment ? to - from : along_plane(to - from, (apex - cut) / norm(apex - cut));
    const int children = static_cast<int>(nodes_.size());
    nodes_[leaves[tile]] = {tile, children, across, dot(across, cut)};
    nodes_.insert(nodes_.end(), {{tile}, {static_cast<int>(tiles_.size())}});
    leaves[tile] = children;
    leaves.push_back(children + 1);
    tiles_[tile] = make_tile(enclosure, facet, {from, cut, apex});
    tiles_.push_back(make_tile(enclosure, facet, {cut, to, apex}));
  }
}

int Tiling::locate(int facet, const Vec3& point) const {
  if (!is_split_[facet]) return facet;
  const Node* node = &nodes_[facet];
  while (node->children != 0) {
    node = &nodes_[node->children + (dot(node->across, point) > node->level ? 1 : 0)];
  }
  return node->tile;
}

}  // namespace rarefy

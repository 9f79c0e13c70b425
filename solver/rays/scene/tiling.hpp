#pragma once

#include <span>

#include "rarefy/solver/rays/scene/enclosure.hpp"

namespace rarefy {

/// Where a point lies on a tile: its last two barycentric coordinates, less those of the middle.
using TilePlace = std::array<double, 2>;

/// A facet or a part of one. What it emits is linear or uniform over it.
struct alignas(64) Tile {
  // Each ray that arrives reads these two cache lines.
  Vec3 middle;
  Vec3 normal;                      ///< Out of the gas.
  std::array<Vec3, 2> gradients{};  ///< Of the place.
  double area = 0;
  int facet = 0;
  Simplex corners;

  [[nodiscard]] TilePlace place_of(const Vec3& point) const {
    return {dot(gradients[0], point - middle), dot(gradients[1], point - middle)};
  }
};

/// The facets, cut up by halving longest sides.
class Tiling {
 public:
  /// Halves each tile of `splits` in turn. One half keeps its number and the other takes the next.
  Tiling(const Enclosure& enclosure, std::span<const int> splits);

  [[nodiscard]] const std::vector<Tile>& tiles() const { return tiles_; }
  /// In 2D, `point` is in the mesh's plane.
  [[nodiscard]] int locate(int facet, const Vec3& point) const;

 private:
  struct Node {
    int tile = 0;
    int children = 0;  ///< The first of two, or none.
    Vec3 across{};     ///< The second holds the points with dot(across, point) > level.
    double level = 0;
  };

  std::vector<Tile> tiles_;
  std::vector<Node> nodes_;
  std::vector<bool> is_split_;  ///< For each facet.
};

}  // namespace rarefy

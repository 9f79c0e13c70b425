#pragma once

#include <cstdint>
#include <vector>

#include "rarefy/solver/rays/scene/scene.hpp"

namespace rarefy {

/// The times that one chord, or one leg of a flight, goes through one plane.
struct Transit {
  std::uint32_t path;  ///< The index of that chord or leg.
  int plane;
  std::array<float, 2> counts;  ///< Along the normal and against it, from the path's first end.
  std::array<float, 3> sum;     ///< Of the directions, each turned to point along the normal.

  [[nodiscard]] Vec3 directions() const { return {sum[0], sum[1], sum[2]}; }
};

/// A straight part of a path.
struct Stride {
  int tile;  ///< At which it starts.
  Vec3 origin;
  Arrival arrival;
  bool goes_on = false;      ///< From an arrival at that tile, and so from a joint's partner.
  bool is_reversed = false;  ///< It was traced towards the path's first end.
};

/// Adds what a stride does to those of `transits` that are its path's. They must be the last.
void add_transits(const Scene& scene, const Stride& stride, std::size_t path,
                  std::vector<Transit>& transits);

/// Takes back those of a path, and of any after it.
void drop_transits(std::size_t path, std::vector<Transit>& transits);

}  // namespace rarefy

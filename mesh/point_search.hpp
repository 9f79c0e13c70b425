#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// Finds the points that nearly coincide with a place. Points are sorted along a direction that no
/// grid follows, so a search with a small radius meets few others.
class PointSearch {
 public:
  /// The points are finite.
  explicit PointSearch(std::vector<Vec3> points);

  /// Indices into the points, nearest first.
  [[nodiscard]] std::vector<std::size_t> within(const Vec3& place, double radius) const;

 private:
  std::vector<Vec3> points_;
  std::vector<std::pair<double, std::size_t>> sorted_;
};

}  // namespace rarefy

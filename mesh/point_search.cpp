#include "rarefy/mesh/point_search.hpp"

#include <algorithm>

namespace rarefy {
namespace {

// Slightly shorter than 1, so that rounding cannot hide a point at the edge of the radius.
constexpr Vec3 direction{0.7548776662466927, 0.5698402909980532, 0.3141592653589793};

}  // namespace

PointSearch::PointSearch(std::vector<Vec3> points) : points_(std::move(points)) {
  for (std::size_t i = 0; i < points_.size(); ++i) {
    sorted_.emplace_back(dot(points_[i], direction), i);
  }
  std::ranges::sort(sorted_);
}

std::vector<std::size_t> PointSearch::within(const Vec3& place, double radius) const {
  const double key = dot(place, direction);
  const auto distance = [&](std::size_t point) { return norm(points_[point] - place); };
  std::vector<std::size_t> found;
  for (auto entry = std::ranges::lower_bound(sorted_, std::pair{key - radius, std::size_t{0}});
       entry != sorted_.end() && entry->first <= key + radius; ++entry) {
    if (distance(entry->second) <= radius) found.push_back(entry->second);
  }
  std::ranges::sort(found, {}, distance);
  return found;
}

}  // namespace rarefy

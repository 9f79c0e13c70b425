#include "rarefy/io/case/values/data_table.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {

double DataTable::operator()(const std::array<double, 4>& variables) const {
  std::array<std::size_t, 4> lower{};
  std::array<double, 4> shares{};
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    const std::vector<double>& points = axes[axis].points;
    const double at = variables[axes[axis].variable];
    const auto above = std::upper_bound(points.begin() + 1, points.end() - 1, at);
    const double from = *(above - 1);
    lower[axis] = above - points.begin() - 1;
    shares[axis] = at >= *above ? 1 : at <= from ? 0 : (at - from) / (*above - from);
  }
  std::array<double, 16> corners{};
  std::size_t count = std::size_t{1} << axes.size();
  for (std::size_t corner = 0; corner < count; ++corner) {
    std::size_t index = 0;
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      index = index * axes[axis].points.size() + lower[axis] + ((corner >> axis) & 1U);
    }
    corners[corner] = values[index];
  }
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    count /= 2;
    for (std::size_t k = 0; k < count; ++k) {
      corners[k] = std::lerp(corners[k], corners[k + count], shares[axis]);
    }
  }
  return corners[0];
}

}  // namespace rarefy

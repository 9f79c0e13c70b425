#pragma once

#include <array>
#include <string>
#include <vector>

namespace rarefy {

/// Values on a grid in some of x, y, z and t. They are linear between its points, and keep their
/// last value beyond it.
struct DataTable {
  static constexpr int time = 3;  ///< The variable after x, y and z.

  struct Axis {
    int variable = time;
    std::vector<double> points;  ///< In order. One that comes twice is a switch.
  };

  std::string origin;
  std::vector<Axis> axes;
  std::vector<double> values;  ///< The last axis changes fastest.

  double operator()(const std::array<double, 4>& variables) const;
};

}  // namespace rarefy

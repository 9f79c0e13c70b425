#pragma once

#include <array>

#include "rarefy/solver/kernels/moments.hpp"

namespace rarefy {

/// The traceless stress over the pressure: xx, yy, zz, xy, yz, xz. In 2D it is that of the plane.
using Anisotropy = std::array<double, 6>;

/// Zero for a gas that is not physical.
inline Anisotropy anisotropy_of(const Moments& sums, int dimension) {
  const Conserved& gas = sums.conserved;
  if (!(gas.mass > 0)) return {};
  const auto pressure = [&](int i, int j) {
    return j < dimension ? sums.momentum_flux[i][j] - gas.momentum[i] / gas.mass * gas.momentum[j]
                         : 0;
  };
  const double mean = (pressure(0, 0) + pressure(1, 1) + pressure(2, 2)) / dimension;
  if (!(mean > 0)) return {};
  return {pressure(0, 0) / mean - 1,
          pressure(1, 1) / mean - 1,
          dimension == 3 ? pressure(2, 2) / mean - 1 : 0,
          pressure(0, 1) / mean,
          pressure(1, 2) / mean,
          pressure(0, 2) / mean};
}

}  // namespace rarefy

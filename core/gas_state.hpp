#pragma once

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// A state in reduced units: speeds are scaled by sqrt(2 R T_ref), so R = 1/2.
struct GasState {
  double density = 1;
  Vec3 velocity;
  double temperature = 1;

  [[nodiscard]] double pressure() const { return density * temperature / 2; }
};

}  // namespace rarefy

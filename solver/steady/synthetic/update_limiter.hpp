#pragma once

#include <algorithm>
#include <cmath>

#include "rarefy/solver/gas/unknowns.hpp"

namespace rarefy {

/// The size of a linear change of state, over the most that is allowed. Density and pressure
/// may rise much further than they may fall, as they must where a shock arrives.
inline double update_ratio(const Unknowns& change, const GasState& state) {
  constexpr double most_fall = 0.5;
  constexpr double most_pressure_rise = 4;
  const double density = change[0];
  const double pressure = change[0] + change[1];
  const double heated = state.temperature * (1 + std::clamp(pressure, 0.0, most_pressure_rise));
  const double speed = norm({change[2], change[3], change[4]});
  return std::max({-density / most_fall, density, -pressure / most_fall,
                   pressure / most_pressure_rise, speed / (largest_update * std::sqrt(heated))});
}

/// Where the allowed part of a synthetic update takes a cell.
struct LimitedUpdate {
  GasState state;
  double excess = 0;  ///< The rest of the update, over that part.
};

/// The state after the allowed part of a linear change. It is linear in density, momentum and
/// pressure, as the fluxes nearly are.
inline GasState after(const Unknowns& change, const GasState& state) {
  const double share = 1 / std::max(1.0, update_ratio(change, state));
  const double compression = 1 + share * change[0];
  return {state.density * compression,
          state.velocity + share / compression * Vec3{change[2], change[3], change[4]},
          state.temperature * (1 + share * (change[0] + change[1])) / compression};
}

}  // namespace rarefy

#pragma once

#include <cmath>

#include "rarefy/core/gas_state.hpp"

namespace rarefy {

/// The Shakhov gas in reduced units.
struct Gas {
  double viscosity = 1;  ///< At T = 1.
  double omega = 0.81;   ///< mu is proportional to T^omega.
  double prandtl = 2.0 / 3.0;
  double internal_dof = 0;

  [[nodiscard]] double viscosity_at(double temperature) const {
    return viscosity * std::pow(temperature, omega);
  }
  [[nodiscard]] double relaxation_time(const GasState& state) const {
    return viscosity_at(state.temperature) / state.pressure();
  }
  /// At constant volume, per unit mass.
  [[nodiscard]] double heat_capacity() const { return (3 + internal_dof) / 4; }
  [[nodiscard]] double gamma() const { return (5 + internal_dof) / (3 + internal_dof); }
  [[nodiscard]] double sound_speed(double temperature) const {
    return std::sqrt(gamma() * temperature / 2);
  }
};

}  // namespace rarefy

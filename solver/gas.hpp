#pragma once

#include <cmath>
#include <optional>

#include "rarefy/core/gas_state.hpp"

namespace rarefy {

/// How fast rotation follows translation: dTr/dt = nu (Tt - Tr) / Z, where nu is the collision
/// frequency of variable hard spheres.
struct Rotation {
  double collisions = 5;          ///< Z, or in Parker's law its limit when hot.
  double parker_temperature = 0;  ///< T* of Parker's law; zero for a constant Z.
};

/// The Shakhov gas in reduced units.
struct Gas {
  double viscosity = 1;  ///< At T = 1.
  double omega = 0.81;   ///< mu is proportional to T^omega.
  double prandtl = 2.0 / 3.0;
  double internal_dof = 0;
  /// Gives the internal degrees of freedom, of which there must be some, their own temperature.
  std::optional<Rotation> rotation{};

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

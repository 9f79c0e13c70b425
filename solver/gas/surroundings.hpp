#pragma once

#include "rarefy/solver/gas/model.hpp"

namespace rarefy {

/// What the whole mixture does to one of its species at one place, in that species' units.
struct Surroundings {
  Target target{};
  double time = 0;       ///< tau. It is zero for a species that is not physical.
  double true_time = 0;  ///< The same, before a solver lengthened it.
  // Of the whole gas.
  double pressure = 0;
  double number_density = 0;
  double mean_mass = 1;
  Vec3 velocity{};
  double free_path = 0;  ///< The true one.
  double kinematic_viscosity = 0;
  /// The share of the species' momentum that a collision leaves with it, among others at rest.
  double kept_momentum = 1;
  /// Its heat conductivity, over what it would have alone with this tau. Only steady passes know
  /// it.
  double conduction = 1;
  /// However thin the species is here, the synthetic update moves it with the rest of the gas.
  bool is_carried = false;

  /// The species' state, with the temperature at which it would have the whole gas's kinematic
  /// viscosity. The species' slopes must agree, or their pressures would not add up on a face.
  [[nodiscard]] GasState as_viscous(GasState state) const {
    const double speed = 2 * kinematic_viscosity / (true_time * std::sqrt(state.temperature));
    state.temperature = speed * speed;
    return state;
  }
};

}  // namespace rarefy

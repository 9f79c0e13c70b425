#pragma once

#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/steady/synthetic/block_gradient.hpp"

namespace rarefy {

/// All that a small change of a cell's state does to what the scheme interpolates. That is the
/// distribution, so each cell answers with its own Maxwellian. The gas moves along `axes` axes.
template <int axes>
struct Perturbation {
  static constexpr int unknowns = axes + 2;
  using Vector = Eigen::Matrix<double, unknowns, 1>;
  using Direction = Eigen::Matrix<double, axes, 1>;

  // Where each quantity begins. These are in proportion to the gas's amount:
  static constexpr int content = 0;  ///< Its mass, energy and momentum.
  static constexpr int energy_flux = content + unknowns;
  static constexpr int momentum_flux = energy_flux + axes;  ///< The lower triangle, by rows.
  static constexpr int pressure = momentum_flux + axes * (axes + 1) / 2;
  // These are of the whole mixture:
  static constexpr int whole_pressure = pressure + 1;
  static constexpr int log_whole_pressure = whole_pressure + 1;
  /// Log pressure, heat potential and velocity, which diffuse.
  static constexpr int potentials = log_whole_pressure + 1;
  /// With zeros at the end.
  static constexpr int size =
      (potentials + unknowns + gradient_padding - 1) / gradient_padding * gradient_padding;
  using Values = Eigen::Matrix<double, size, 1>;

  /// Leaves out the mixture's quantities.
  static Values of(const GasState& state, double heat_potential, double heat_capacity,
                   const Vector& change) {
    const Direction velocity(state.velocity.components.data());
    const Direction push = change.template tail<axes>();
    const double heat = heat_capacity * state.temperature;
    const double energy = state.density * (heat + velocity.squaredNorm() / 2);
    const Direction momentum = state.density * (change[0] * velocity + push);
    Values values = Values::Zero();
    values[pressure] = state.pressure() * (change[0] + change[1]);
    values[content] = state.density * change[0];
    values[content + 1] =
        energy * change[0] + state.density * (heat * change[1] + velocity.dot(push));
    values.template segment<axes>(content + 2) = momentum;
    values.template segment<axes>(energy_flux) =
        (values[content + 1] + values[pressure]) * velocity + (energy + state.pressure()) * push;
#pragma GCC unroll 3
    for (int i = 0; i < axes; ++i) {
#pragma GCC unroll 3
      for (int j = 0; j <= i; ++j) {
        values[at(i, j)] = momentum[i] * velocity[j] + state.density * velocity[i] * push[j] +
                           (i == j ? values[pressure] : 0);
      }
    }

    values[potentials] = change[0] + change[1];
    values[potentials + 1] = heat_potential * change[1];
    values.template segment<axes>(potentials + 2) = push;
    return values;
  }

  /// Of all molecules, along a normal.
  static Vector flux(const Values& values, const Direction& normal) {
    Vector flux = Vector::Zero();
    flux[0] = values.template segment<axes>(content + 2).dot(normal);
    flux[1] = values.template segment<axes>(energy_flux).dot(normal);
#pragma GCC unroll 3
    for (int i = 0; i < axes; ++i) {
#pragma GCC unroll 3
      for (int j = 0; j < axes; ++j) flux[2 + i] += values[at(i, j)] * normal[j];
    }
    return flux;
  }

 private:
  static constexpr int at(int i, int j) {
    return momentum_flux + (i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i);
  }
};

}  // namespace rarefy

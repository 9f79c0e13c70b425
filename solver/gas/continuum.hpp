#pragma once

#include <Eigen/Core>

#include "rarefy/solver/gas/unknowns.hpp"

// The mass, momentum and energy that gas in equilibrium holds and carries, and how they respond to
// a change of its state. This is the continuum limit of every model.

namespace rarefy {

/// Its columns are the unknowns, and its rows those of `as_equations`.
using Jacobian = Eigen::Matrix<double, most_unknowns, most_unknowns, Eigen::RowMajor>;
using Equations = Eigen::Matrix<double, most_unknowns, 1>;

/// In the order of the unknowns that each equation mainly decides.
inline Equations as_equations(const Conserved& value) {
  return {value.mass, value.energy, value.momentum[0], value.momentum[1], value.momentum[2]};
}

inline Conserved as_conserved(const Equations& value) {
  return {value[0], {value[2], value[3], value[4]}, value[1]};
}

Conserved conserved_of(const GasState& state, const Gas& gas);
/// What a unit of mass flow carries along.
Equations carried_by(const GasState& state, const Gas& gas);
/// What it carries across a plane; by default, the molecules that move along the normal alone.
Conserved flux_of(const GasState& state, const Vec3& normal, const Gas& gas,
                  const Upwinding& upwinding = {});

// Since all is proportional to density, the first column of each is the quantity itself.
Jacobian content_of(const GasState& state, const Gas& gas);
Jacobian whole_flux(const GasState& state, const Vec3& normal, const Gas& gas);
Jacobian upwind_flux(const GasState& state, const Vec3& normal, const Gas& gas,
                     const Upwinding& upwinding = {});

/// A response to the unknowns of a state, as one to its mass, energy and momentum.
Jacobian by_content(Jacobian response, const GasState& state, const Gas& gas);

/// The flux per unit of gradient and of viscosity, against the gradient. Besides viscosity and
/// conduction, mass diffuses down a pressure gradient for half a collision time: that is negligible
/// in a continuum, and keeps the pressure's response bounded on scales below the mean free path.
Jacobian diffusivity(const GasState& state, const Gas& gas);
/// The heat flux per unit of viscosity and of the gradient of log T.
double conductivity(const GasState& state, const Gas& gas);

/// How one state follows another.
template <class Function>
Jacobian differentiate(const GasState& state, const Function& function) {
  constexpr double step = 1e-4;
  const auto nudged = [&](int unknown, double change) {
    GasState result = state;
    if (unknown == 0) result.density *= std::exp(change);
    if (unknown == 1) result.temperature *= std::exp(change);
    if (unknown > 1) result.velocity[unknown - 2] += change;
    return function(result);
  };
  Jacobian block;
  for (int unknown = 0; unknown < most_unknowns; ++unknown) {
    const Unknowns change = difference(nudged(unknown, step), nudged(unknown, -step));
    block.col(unknown) = Equations(change.data()) / (2 * step);
  }
  return block;
}

}  // namespace rarefy

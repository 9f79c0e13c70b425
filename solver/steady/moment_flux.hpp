#pragma once

#include <Eigen/Core>

#include "rarefy/solver/boundaries.hpp"
#include "rarefy/solver/steady/source_moments.hpp"

// The mass, momentum and energy that gas in equilibrium holds and carries, and how they respond to
// a change of its state.

namespace rarefy {

/// Its columns are the unknowns, and its rows those of `as_equations`.
using Jacobian = Eigen::Matrix<double, most_unknowns, most_unknowns, Eigen::RowMajor>;
using Equations = Eigen::Matrix<double, most_unknowns, 1>;

/// In the order of the unknowns that each equation mainly decides.
inline Equations as_equations(const Conserved& value) {
  return {value.mass, value.energy, value.momentum[0], value.momentum[1], value.momentum[2]};
}

Conserved conserved_of(const GasState& state, const Gas& gas);
/// What a unit of mass flow carries along.
Equations carried_by(const GasState& state, const Gas& gas);
/// What the molecules that move along the normal carry across a plane.
Conserved outflow_of(const GasState& state, const Vec3& normal, const Gas& gas);

// Since all is proportional to density, the first column of each is the quantity itself.
Jacobian content_of(const GasState& state, const Gas& gas);
Jacobian whole_flux(const GasState& state, const Vec3& normal, const Gas& gas);
/// Of the molecules that move along the normal.
Jacobian half_range_flux(const GasState& state, const Vec3& normal, const Gas& gas);

/// Turns the flux that arrives at a boundary into what is left once the reflected part has
/// returned.
Jacobian net_of_reflection(const PatchFace& boundary, const Vec3& normal, const Gas& gas);

}  // namespace rarefy

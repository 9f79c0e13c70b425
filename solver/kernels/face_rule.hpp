#pragma once

#include <algorithm>

#include "rarefy/solver/kernels/kernels.hpp"

// Full upwinding damps a jump between a face's two sides at the speed of sound. In a slow dense gas
// that swamps the viscosity, however small the jump. So each face takes only the share of it that
// it needs: enough to match diffusion and convection across a cell, and all where the pressure
// jumps.

namespace rarefy {

/// How a face's values are made in one pass.
struct FaceRule {
  double time = 0;           ///< The duration of the characteristic that ends on it.
  double implicit = 0;       ///< The part of that which takes the collision term from the face.
  double upwinding = 1;      ///< 1 takes each velocity from upwind, 0 the mean of both sides.
  RhieChowTerm rhie_chow{};  ///< Along the face's own normal.
  double shock_time = 0;     ///< The least that collisions take on it inside a shock.
};

/// Smoothly from 0 to 1, as the value goes from `low` to `high`.
inline double rise(double low, double high, double value) {
  const double x = std::clamp((value - low) / (high - low), 0.0, 1.0);
  return x * x * (3 - 2 * x);
}

/// How far a species has a state of its own on a boundary, with this share of its cell's density.
inline double presence_of(double share) {
  return rise(0.1, 0.5, share);
}

/// The upwinding that damps a jump in velocity as the viscosity would across the cell.
inline double viscous_upwinding(double cell_knudsen) {
  constexpr double root_of_pi = 1.7725;
  return root_of_pi * cell_knudsen;
}

/// Follows its argument at first, and levels off smoothly at 1.
inline double upwinding_for(double needed) {
  return needed < 2 ? needed * (1 - needed / 4) : 1;
}

}  // namespace rarefy

#pragma once

#include <functional>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"
#include "rarefy/solver/gas.hpp"

namespace rarefy {

enum class BoundaryType { wall, farfield, pressure, symmetry, vacuum, outflow, periodic, axis };

/// A state as a function of position. It is called during set-up only.
using StateField = std::function<GasState(const Vec3&)>;

struct BoundaryCondition {
  BoundaryType type = BoundaryType::wall;
  /// A wall uses the temperature and the velocity along each face; a far field all of it; a
  /// pressure boundary the density and temperature. The others need none.
  StateField state;
  double accommodation = 1;  ///< The share of molecules that a wall emits diffusely.
};

enum class Limiter { none, venkatakrishnan, automatic };

struct Scheme {
  double cfl = 0.5;
  Limiter limiter = Limiter::automatic;
  bool conservative = true;
};

/// What to solve, in reduced units with the mesh's own unit of length. The same on every rank.
struct Problem {
  Gas gas;
  VelocitySet velocities;
  std::vector<BoundaryCondition> boundaries;  ///< One for each patch of the mesh.
  Vec3 acceleration;
  Scheme scheme;
  /// An axisymmetric mesh needs a 3D set on circles about the x axis. If nothing turns about that
  /// axis, this lets the solver use half of them.
  bool is_swirl_free = false;
};

}  // namespace rarefy

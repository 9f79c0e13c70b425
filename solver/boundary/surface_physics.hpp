#pragma once

#include "rarefy/solver/problem.hpp"

// What a wall does to the molecules that reach it. None of it needs a velocity set.

namespace rarefy {

/// A boundary's data at one place and time.
struct FaceSurface {
  GasState imposed;
  Surface surface;
  // Of the molecules that arrive at a wall: those that it emits anew, and those that it mirrors.
  double diffuse_share = 0;
  double specular_share = 0;
  bool exchanges_mass = false;  ///< A wall through which gas may come or go, at some time.
};

/// Reads `imposed` and `surface` from the condition.
void read_condition(const BoundaryCondition& condition, const Vec3& place, double time,
                    FaceSurface& face);

/// The Maxwellian of unit density that a wall emits.
GasState emitted_state(const BoundaryCondition& condition, GasState imposed, const Vec3& normal);

/// Sets a wall's shares, a pump's sticking and an inflow's outgassing. `effusion` is the mass flux
/// of the emitted state, as the solver integrates it, so that its error does not enter a pump's
/// speed.
void resolve_scattering(const BoundaryCondition& condition, double patch_area, double effusion,
                        FaceSurface& face);

/// The drift of a pressure boundary, where the gas crosses it at `speed`.
double subsonic_drift(double speed, double sound_speed);

/// The energy that a unit of mass takes from a wall, over its temperature.
double emitted_capacity(const Gas& gas);

/// The temperature at which a wall sheds the energy flux `arriving`, by its heat flux, by radiation
/// and by molecules that take `conductance` times that temperature. Zero if there is none.
double balanced_temperature(const Surface& surface, double arriving, double conductance);

}  // namespace rarefy

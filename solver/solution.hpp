#pragma once

#include <array>
#include <vector>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/mesh/mesh.hpp"
#include "rarefy/solver/planes.hpp"

// What a solver finds, in reduced units, whatever its method.

namespace rarefy {

/// What the molecules of a mixture are on average, at one place.
struct Composition {
  double molecular_mass = 1;  ///< In reference masses. The state's own pressure() lacks it.
  double gamma = 0;           ///< The ratio of the specific heats; zero for one gas.
};

struct CellFields {
  GasState state;
  Vec3 heat_flux;
  /// The pressure tensor less its isotropic part: xx, yy, zz, xy, yz, xz.
  std::array<double, 6> stress{};
  // The temperatures of translation and rotation, less the state's, which is their mean by energy.
  double translational_excess = 0;
  double rotational_excess = 0;
  Composition composition{};

  /// The isotropic part of the pressure tensor.
  [[nodiscard]] double pressure() const {
    return state.density * (state.temperature + translational_excess) /
           (2 * composition.molecular_mass);
  }
};

/// What crosses a face of a patch: per unit area, net, leaving the gas.
struct BoundaryFaceFields {
  int patch = no_patch;
  int global_face = 0;  ///< The two sides of a periodic face share it.
  double area = 0;
  Vec3 centre;
  Vec3 normal;  ///< Out of the gas.
  double mass_flux = 0;
  Vec3 momentum_flux;             ///< The force of the gas on the face, with absolute pressure.
  double energy_flux = 0;         ///< In the mesh's frame.
  double heat_flux = 0;           ///< In the wall's frame; on other boundaries, in the gas's.
  GasState gas;                   ///< The gas on the face.
  GasState imposed;               ///< What the boundary condition prescribes, if it has a state.
  double incident_mass_flux = 0;  ///< Of the molecules that arrive from the gas.
  bool misses_heat_flux = false;  ///< No temperature gives a wall the one that it is asked for.
  Composition composition{};      ///< Of `gas`.
  double imposed_mass = 1;        ///< The mean molecular mass of `imposed`.

  /// In a mixture: what makes the species' pressures, taken about its velocity, add up to its own.
  double pressure_excess = 0;

  [[nodiscard]] double pressure() const {
    return gas.pressure() / composition.molecular_mass + pressure_excess;
  }
};

/// Sums over a patch.
struct PatchLoads {
  double area = 0;
  double mass_flow = 0;
  Vec3 force;
  double energy_flow = 0;
  double heat_flow = 0;
  double mean_pressure = 0;  ///< Of the gas on the patch, by area.
  double incident_mass_flow = 0;
  Vec3 torque{};  ///< About the origin.
  // By area, of what the boundary prescribes. A wall that finds its temperature has that.
  double imposed_pressure = 0;
  double imposed_temperature = 0;
  double missed_area = 0;    ///< Where the heat flux is missed.
  double subsonic_area = 0;  ///< Where the gas on it is slower than sound.
  Vec3 area_vector{};        ///< Out of the gas.
};

/// Estimated errors of a patch's loads, each as a share of its load.
struct LoadErrors {
  double mass_flow = 0;
  double force = 0;
  double energy_flow = 0;
  double heat_flow = 0;
  double mean_pressure = 0;
  double incident_mass_flow = 0;
  double torque = 0;
};

/// Integrals over the whole mesh.
struct Totals {
  double mass = 0;
  Vec3 momentum;
  double energy = 0;
};

/// One rank's share of an answer: all that the result files are made of.
struct Solution {
  std::vector<CellFields> cells;          ///< For each owned cell.
  std::vector<BoundaryFaceFields> faces;  ///< This rank's.
  std::vector<PatchLoads> loads;          ///< For each patch, over all ranks.
  Totals totals;
  std::vector<PlaneFlows> planes{};  ///< Over all ranks.
  std::vector<Solution> species{};   ///< Those of a mixture, each in its own units.
};

}  // namespace rarefy

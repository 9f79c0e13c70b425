#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/problem.hpp"

namespace rarefy {

struct CellFields {
  GasState state;
  Vec3 heat_flux;
  /// The pressure tensor less its isotropic part: xx, yy, zz, xy, yz, xz.
  std::array<double, 6> stress{};
  // The temperatures of translation and rotation, less the state's, which is their mean by energy.
  double translational_excess = 0;
  double rotational_excess = 0;

  /// The isotropic part of the pressure tensor.
  [[nodiscard]] double pressure() const {
    return state.density * (state.temperature + translational_excess) / 2;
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
  double missed_area = 0;  ///< Where the heat flux is missed.
};

/// Integrals over the whole mesh.
struct Totals {
  double mass = 0;
  Vec3 momentum;
  double energy = 0;
};

struct Discretisation;

/// The distribution function on one rank's cells. The solvers advance it.
class Flow {
 public:
  /// Collective. `subdomain` must outlive the flow. Give it a state before solving.
  Flow(const Subdomain& subdomain, Problem problem);
  ~Flow();
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;
  /// Exchanges everything, the problems too. No solver may hold either flow.
  void swap(Flow& other) noexcept { discretisation_.swap(other.discretisation_); }

  [[nodiscard]] const Subdomain& subdomain() const;
  [[nodiscard]] const Problem& problem() const;

  /// Puts each cell in equilibrium at the state of its centre. Collective.
  void initialise(const StateField& state);
  /// The same, with a state for each owned cell. Collective.
  void initialise(std::span<const GasState> states);

  /// For each owned cell.
  [[nodiscard]] std::vector<CellFields> cell_fields() const;
  /// Collective.
  [[nodiscard]] Totals totals() const;
  /// This rank's faces, as of the last step or iteration.
  [[nodiscard]] std::vector<BoundaryFaceFields> boundary_fields() const;
  /// For each patch, as of the last step or iteration. Collective.
  [[nodiscard]] std::vector<PatchLoads> patch_loads() const;

  // The stored values and their time step are the whole state: restoring both resumes bit for bit.

  /// g for each node in the velocity set's order, then h if the gas has one, then in 2D
  /// rotation's share of h if that relaxes. Each is multiplied by the node's weight.
  [[nodiscard]] std::size_t values_per_cell() const;
  void read_cell(int cell, std::span<double> values) const;
  void write_cell(int cell, std::span<const double> values);
  /// The dt of the stored variable f - (dt / 2) Omega; zero when f itself is stored.
  [[nodiscard]] double stored_time_step() const;
  /// Says which dt the values given to `write_cell` belong to. It converts nothing.
  void set_stored_time_step(double time_step);

  /// For the solvers.
  Discretisation& discretisation() { return *discretisation_; }

 private:
  std::unique_ptr<Discretisation> discretisation_;
};

}  // namespace rarefy

#pragma once

#include <array>
#include <span>
#include <vector>

#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/transport/steady_rules.hpp"

namespace rarefy {

struct LinearisationPoint {
  std::span<const GasState> states;  ///< Physical, for the halo too.
  const SteadyRules& rules;
  std::span<const double> damping;  ///< For each owned cell: one over its pseudo time step.
  double flight = 0;                ///< The mean length of a free flight from wall to wall.
  /// For each owned cell: one over the true time step, or a trace that fixes a chamber's mass.
  std::span<const double> storing;
};

/// The viscosity, held to what walls `flight` apart allow: in a long narrow channel they, not
/// collisions, end most free paths.
double confined_viscosity(const GasState& state, double relaxation_time, double flight);

/// The gas at an inner face or a seam. Its fluxes are through the whole area.
struct FaceGas {
  struct Side {
    int cell = 0;  ///< After the local ones come those beyond the seam faces.
    // How the flux out of it responds to its state: that of all its molecules, and of those that
    // leave.
    Jacobian whole;
    Jacobian leaving;
  };

  /// How the face damps a jump between its sides.
  struct Damping {
    double upwinding = 0;
    double viscous = 0;    ///< The viscosity over the distance, as far as the upwinding leaves any.
    double rhie_chow = 0;  ///< The mass flow for a unit jump in log pressure.
  };

  int face = 0;
  std::array<Side, 2> sides;  ///< The owner's first.
  GasState middle;
  Equations carried;  ///< By a unit of mass flow.
  double viscosity = 0;
  double conduction = 0;  ///< Per unit of viscosity and of the heat potential's gradient.
  double distance = 0;
};

/// How the net outflow of each cell responds to changes of state: the Navier-Stokes equations
/// with the kinetic scheme's own numerical dissipation. It only speeds convergence, so it need not
/// be exact, but the thicker the cells the closer it must be.
class Linearisation {
 public:
  /// How the flow through a face, out of its owner, responds to one cell.
  struct Entry {
    int cell;  ///< After the local ones come those beyond the seam faces.
    Jacobian block;
    /// What the log of a mixture's pressure adds to that. One gas has it in the block.
    Equations by_pressure = Equations::Zero();
    double value = 0;  ///< The cell's share in a boundary's gas.
  };

  /// Every rank makes one at the same time.
  Linearisation(const Discretisation& flow, const LinearisationPoint& point);

  [[nodiscard]] const SteadyRules& rules() const { return point_.rules; }
  /// For the cell of an entry.
  [[nodiscard]] const GasState& state_of(int cell) const;
  /// Heat flows down its gradient.
  [[nodiscard]] double heat_potential(int cell) const { return heat_potentials_[cell]; }
  /// Within a free path, first-order dissipation is less than the viscosity, and the slopes are
  /// left out. `offset` is from the cell's centre to a face.
  [[nodiscard]] bool slope_matters(int cell, const Vec3& offset) const {
    return rules().cell_path(cell) < 2 * norm(offset);
  }

  /// Of an owned cell's own losses: the body force, the hoop stress and the time step.
  [[nodiscard]] Jacobian sources(int cell) const;

  /// Of an active face that is no seam. Without `slopes`, only its own cell has an entry.
  void boundary_flux(int index, bool slopes, std::vector<Entry>& entries) const;

  /// Of any other active face.
  [[nodiscard]] FaceGas face_gas(int index) const;
  /// On a coarse level the two sides are `stretch` times further apart than the cells are. One that
  /// `smooths` has enough upwinding for an incomplete factorisation to be stable.
  [[nodiscard]] FaceGas::Damping damping(const FaceGas& between, double stretch = 1,
                                         bool smooths = false) const;
  /// Without slopes: an entry for each side.
  void first_order_flux(const FaceGas& between, const FaceGas::Damping& damping,
                        std::vector<Entry>& entries) const;

 private:
  /// A cell's part in the value and the normal slope on a boundary.
  struct Share {
    int cell;
    double value;
    double slope;
  };

  /// The cell beyond a seam face, turned to this side.
  struct Beyond {
    GasState state;
    Vec3 offset;  ///< From its centre to the face.
  };

  /// Of a gas between two local cells.
  [[nodiscard]] double viscosity_of(const GasState& state, int cell, int other) const;
  /// The factor on its conductivity.
  [[nodiscard]] double conduction_of(int cell, int other) const;
  void find_shares(int index, bool slopes) const;
  void add_saturation(std::span<const Equations> fluxes, std::vector<Entry>& entries) const;
  [[nodiscard]] GasState extrapolated_state() const;

  const Discretisation& flow_;
  const Subdomain& mesh_;
  const Gas& gas_;
  LinearisationPoint point_;
  std::vector<Beyond> beyond_;
  std::vector<double> heat_potentials_;
  mutable std::vector<GradientTerm> terms_;
  mutable std::vector<Share> shares_;
  mutable std::vector<Equations> share_fluxes_;
};

/// Of one face.
using FluxEntries = std::vector<Linearisation::Entry>;

}  // namespace rarefy

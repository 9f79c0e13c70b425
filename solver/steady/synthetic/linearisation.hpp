#pragma once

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
  bool slopes = true;    ///< Without them, only face neighbours couple.
  bool smooths = false;  ///< With enough upwinding for an incomplete factorisation to be stable.
};

/// The viscosity, held to what walls `flight` apart allow: in a long narrow channel they, not
/// collisions, end most free paths.
double confined_viscosity(const GasState& state, double relaxation_time, double flight);

/// How the net outflow of each cell responds to changes of state: the Navier-Stokes equations
/// with the kinetic scheme's own numerical dissipation. It only speeds convergence, so it need not
/// be exact, but the thicker the cells the closer it must be.
class Linearisation {
 public:
  struct Entry {
    int cell;  ///< After the local ones come those beyond the seam faces.
    Jacobian block;
    /// What the log of a mixture's pressure adds to that. One gas has it in the block.
    Equations by_pressure = Equations::Zero();
    double value = 0;  ///< The cell's share in the mean of the face's sides.
  };

  /// Every rank makes one at the same time.
  Linearisation(const Discretisation& flow, const LinearisationPoint& point);

  /// Of an owned cell's own losses: the body force, the hoop stress and the time step.
  [[nodiscard]] Jacobian sources(int cell) const;
  /// Of the flow through an active face, out of its owner. On a
  /// coarse level the two sides are `stretch` times further apart than the cells are.
  void flux(int index, double stretch, std::vector<Entry>& entries) const;
  /// How far the mixture's pressure on that face is mended for the species' different slopes.
  [[nodiscard]] double evenness(int index) const {
    return point_.slopes ? point_.rules.face(index).evenness() : 0;
  }
  /// For the cell of an entry.
  [[nodiscard]] const GasState& state_of(int cell) const;

 private:
  /// A cell's part in the value and the normal slope that one side gives a face.
  struct Share {
    int cell;
    double value;
    double slope;
  };

  /// The sums of a cell's shares in a face.
  struct Response {
    int cell;
    Upwinding convection{0, 0};
    double jump = 0;  ///< From the neighbour's side to the owner's.
    // The means of both sides'.
    double value = 0;
    double slope = 0;
  };

  /// The cell beyond a seam face, turned to this side.
  struct Beyond {
    GasState state;
    Vec3 offset;  ///< From its centre to the face.
  };

  [[nodiscard]] bool has_two_sides(int index) const;
  /// Of a gas between two local cells.
  [[nodiscard]] double viscosity_of(const GasState& state, int cell, int other) const;
  /// The factor on its conductivity.
  [[nodiscard]] double conduction_of(int cell, int other) const;
  void find_shares(int index, bool owner_side, std::vector<Share>& shares) const;
  template <class FluxOf>
  void add_saturation(const FluxOf& flux_of_share, double weight,
                      std::vector<Entry>& entries) const;
  [[nodiscard]] GasState extrapolated_state() const;
  void boundary_flux(int index, std::vector<Entry>& entries) const;
  void interior_flux(int index, double stretch, std::vector<Entry>& entries) const;

  const Discretisation& flow_;
  const Subdomain& mesh_;
  const Gas& gas_;
  LinearisationPoint point_;
  std::vector<Beyond> beyond_;
  std::vector<double> heat_potentials_;
  mutable std::vector<GradientTerm> terms_;
  mutable std::vector<Share> shares_;
  mutable std::vector<Response> responses_;
};

}  // namespace rarefy

#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/discretisation.hpp"
#include "rarefy/solver/steady/source_moments.hpp"

namespace rarefy {

using JacobianBlock = std::array<Unknowns, most_unknowns>;

/// In the order of the unknowns that each equation mainly decides.
inline Unknowns as_equations(const Conserved& value) {
  return {value.mass, value.energy, value.momentum[0], value.momentum[1], value.momentum[2]};
}

struct LinearisationPoint {
  std::span<const GasState> states;   ///< Physical, for the halo too.
  std::span<const double> streaming;  ///< For each active face: the share that has not relaxed.
  std::span<const double> damping;    ///< For each owned cell: one over its pseudo time step.
  double flight = 0;                  ///< The mean length of a free flight from wall to wall.
  bool slopes = true;                 ///< Without them, only face neighbours couple.
};

/// The viscosity, held to what walls `flight` apart allow: in a long narrow channel they, not
/// collisions, end most free paths.
double confined_viscosity(const GasState& state, const Gas& gas, double flight);

/// How the net outflow of each cell responds to changes of state: the Navier-Stokes equations
/// with the kinetic scheme's own numerical dissipation. It only speeds convergence, so it need not
/// be exact, but it must not be much more viscous than the scheme.
class Linearisation {
 public:
  struct Entry {
    int cell;
    JacobianBlock block;
  };

  Linearisation(const Discretisation& flow, const LinearisationPoint& point);

  /// For an owned cell.
  [[nodiscard]] std::vector<Entry> row(int cell) const;

 private:
  class Row;
  void add_boundary_face(Row& row, int index) const;
  void add_interior_face(Row& row, int index, double sign) const;
  [[nodiscard]] bool needs_slope(int cell, double distance) const;

  const Discretisation& flow_;
  const Subdomain& mesh_;
  const Gas& gas_;
  std::span<const GasState> states_;
  std::span<const double> streaming_;
  std::span<const double> damping_;
  double flight_;
  bool slopes_;
};

}  // namespace rarefy

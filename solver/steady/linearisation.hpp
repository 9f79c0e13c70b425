#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/discretisation.hpp"

namespace rarefy {

/// The unknowns of a cell are the changes of log density, log temperature and velocity; its
/// equations are those of mass, energy and momentum. In 2D the last of each is unused.
inline constexpr int most_unknowns = 5;
using Unknowns = std::array<double, most_unknowns>;
using JacobianBlock = std::array<Unknowns, most_unknowns>;

inline Unknowns as_equations(const Conserved& value) {
  return {value.mass, value.energy, value.momentum[0], value.momentum[1], value.momentum[2]};
}

/// How the net outflow of each cell responds to changes of state: the Navier-Stokes equations
/// with the kinetic scheme's own numerical dissipation. It only speeds convergence, so it need not
/// be exact, but it must not be much more viscous than the scheme.
class Linearisation {
 public:
  struct Entry {
    int cell;
    JacobianBlock block;
  };

  /// `states` are physical and cover the halo; `streaming` is for each active face. `damping` is
  /// the inverse of a pseudo time step. Without `slopes`, only face neighbours couple.
  Linearisation(const Discretisation& flow, std::span<const GasState> states,
                std::span<const double> streaming, double damping, bool slopes);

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
  double damping_;
  bool slopes_;
};

}  // namespace rarefy

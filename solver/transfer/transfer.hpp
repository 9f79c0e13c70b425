#pragma once

#include <span>
#include <vector>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/core/ragged.hpp"
#include "rarefy/quadrature/mapping/interpolation.hpp"
#include "rarefy/solver/transfer/moment_match.hpp"

namespace rarefy {

/// Carries distributions from one velocity set to another.
class Transfer {
 public:
  Transfer(const VelocitySet& from, const VelocitySet& to);

  /// Each span holds g at each node, then h if there is one, times the node's weight. The sums of
  /// g, of its momentum, of its energy and of h are kept to round-off wherever the new set can hold
  /// them, and near equilibrium so is g's heat flux. Values that are not negative stay so. One
  /// set's discrete equilibrium becomes the other's.
  void apply(std::span<const double> from, std::span<double> to);

 private:
  /// From `old_` to `new_`. The part has this `amount` of the equilibrium.
  void interpolate_part(double amount);

  std::size_t old_size_;
  std::size_t new_size_;
  int dimension_;
  MomentMatch on_old_;
  MomentMatch on_new_;
  Ragged<InterpolationTerm> terms_;  ///< For each new node; none beyond the old set's reach.
  // Of one cell, padded.
  std::vector<double> old_;
  std::vector<double> new_;
  std::vector<double> old_equilibrium_;  ///< At unit density, as is the next.
  std::vector<double> new_maxwellian_;
  std::vector<double> interpolated_;  ///< The new g, before its moments were restored.
};

}  // namespace rarefy

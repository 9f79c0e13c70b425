#pragma once

#include <span>
#include <vector>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/core/ragged.hpp"
#include "rarefy/quadrature/mapping/interpolation.hpp"

namespace rarefy {

/// Carries distributions from one velocity set to another.
class Transfer {
 public:
  /// Both sets must outlive this.
  Transfer(const VelocitySet& from, const VelocitySet& to);

  /// Each span holds g at each node, then h if there is one, times the node's weight. The sums of
  /// g, of its momentum, of its energy and of h are kept to round-off wherever the new set can hold
  /// them, and values that are not negative stay so. A Maxwellian stays a Maxwellian.
  void apply(std::span<const double> from, std::span<double> to);

 private:
  void interpolate_part(std::span<const double> from, std::span<double> to, double amount) const;
  void match_state(std::span<double> g, const GasState& state) const;

  const VelocitySet& from_;
  const VelocitySet& to_;
  Ragged<InterpolationTerm> terms_;  ///< For each new node; none beyond the old set's reach.
  // The present state's Maxwellian at unit density.
  std::vector<double> inverse_weights_;  ///< Of the old nodes.
  std::vector<double> old_maxwellian_;
  std::vector<double> new_maxwellian_;
};

}  // namespace rarefy

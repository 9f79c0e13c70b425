#pragma once

#include <array>
#include <complex>
#include <span>

#include "rarefy/quadrature/flow_conditions.hpp"

namespace rarefy {

/// A run warns of a signal that its set misplaces by more.
inline constexpr double signal_limit = 0.1;

/// Compares a rule's sum for a signal with the exact integral, over the half of all velocities that
/// leave the boundary, of c^2 exp(-c^2 - depth / c). c is the normal speed.
class SignalError {
 public:
  explicit SignalError(const Signal& signal);

  /// Relative to the signal, or to a hundredth of the drive if that is more.
  [[nodiscard]] double of(const VelocitySet& set) const;
  /// The same for rings about zero, whatever their directions.
  [[nodiscard]] double of(std::span<const AtgjRing> rings, int dimension) const;

 private:
  /// A sum can be right at one distance by chance, so these shares of the gap all count.
  static constexpr std::array<double, 3> distances{0.9, 1, 1.1};
  using Sums = std::array<std::complex<double>, distances.size()>;

  void add(double weight, double speed, Sums& sums) const;
  [[nodiscard]] double compare(const Sums& sums) const;

  Signal signal_;
  Sums exact_{};
};

}  // namespace rarefy

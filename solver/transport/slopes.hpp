#pragma once

#include <algorithm>
#include <span>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/kernels/kernels.hpp"
#include "rarefy/solver/problem.hpp"

namespace rarefy {

/// Offsets and directions that differ by less than this share are the same.
inline constexpr double geometric_round_off = 1e-12;

/// How a cell extrapolates to its faces in one pass.
struct SlopeRule {
  double factor = 1;     ///< On the slopes of all velocities.
  double curvature = 0;  ///< The share of the correction that makes a one-sided slope second order.
  Bound bound{};
  bool monotone = false;  ///< Venkatakrishnan's limiter acts on each velocity.

  /// Of the slopes, that a steady pass can count on.
  [[nodiscard]] double share() const { return factor * (1 - bound.strength); }
};

/// The mesh's gradients of the reconstructed cells, less the slopes that would make the scheme
/// unstable. A cell on a pressure boundary has no curvature across it, and one on an outflow has no
/// slope.
class Slopes {
 public:
  Slopes(const Subdomain& mesh, const Problem& problem);

  /// Those that any rule may use, with the weights of the default one.
  [[nodiscard]] std::span<const GradientTerm> terms(int cell) const { return gradients_[cell]; }
  /// The first of them, which this rule uses.
  [[nodiscard]] std::span<const GradientTerm> terms(int cell, const SlopeRule& rule) const {
    return is_curved(cell, rule) ? terms(cell) : terms(cell).first(straight_counts_[cell]);
  }
  /// So many pairs of terms come first, whose two weights are parallel under any rule.
  [[nodiscard]] std::size_t pairs(int cell) const { return pair_counts_[cell]; }
  /// A parabola describes a wall cell's gas where that is viscous. It leans on the cells downwind
  /// of the wall, which is unstable where molecules fly across the cell or the flow sweeps through.
  [[nodiscard]] double curvature_share(int cell, const GasState& state, double cell_knudsen) const {
    return cell_knudsen < 1 && !curvatures_[cell].empty() ? viscous_share(cell, state, cell_knudsen)
                                                          : 0;
  }
  [[nodiscard]] bool is_curved(int cell, const SlopeRule& rule) const {
    return rule.curvature > 0 && !curvatures_[cell].empty();
  }
  [[nodiscard]] bool is_changed_by(int cell, const SlopeRule& rule) const {
    return rule.factor != 1 || is_curved(cell, rule);
  }
  [[nodiscard]] Vec3 weight(int cell, std::size_t term, const SlopeRule& rule) const {
    Vec3 weight = gradients_[cell][term].weight;
    if (is_curved(cell, rule)) weight += rule.curvature * curvatures_[cell][term];
    return rule.factor * weight;
  }
  /// The terms that a rule uses, with its weights. They may be kept in `room`.
  [[nodiscard]] std::span<const GradientTerm> weighted(int cell, const SlopeRule& rule,
                                                       std::vector<GradientTerm>& room) const;

 private:
  [[nodiscard]] double viscous_share(int cell, const GasState& state, double cell_knudsen) const;

  const Subdomain& mesh_;
  Ragged<GradientTerm> gradients_;
  Ragged<Vec3> curvatures_;
  std::vector<int> straight_counts_;
  std::vector<int> pair_counts_;
};

}  // namespace rarefy

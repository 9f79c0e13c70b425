#pragma once

#include <deque>
#include <vector>

#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// One evaluation of a map whose fixed point is sought.
struct Evaluation {
  std::vector<double> image;
  std::vector<double> residual;  ///< The image, less the point that it came from.
  std::vector<double> weights;   ///< These make the residual's entries relative; none if they are.
};

/// Anderson mixing (Walker and Ni, SIAM J. Numer. Anal. 49, 1715, 2011): the combination of the
/// last few images whose residuals cancel best. PETSc's own fixes the norm and the points that are
/// evaluated. Here the norm follows the gas, and the map may move a point to keep it positive.
/// PETSc's option -snes_anderson_m sets the length of the history. Every call is collective.
class Mixer {
 public:
  struct Mixture {
    std::vector<double> point;
    double further = 0;  ///< How far it lies beyond the latest image, in lengths of that step.
  };

  explicit Mixer(const Communicator& ranks);

  void forget() { history_.clear(); }
  Mixture extrapolate(Evaluation latest);
  /// The best point between the last two images, which is safe however the map bends. It forgets
  /// all but the latest.
  std::vector<double> interpolate(Evaluation latest);

  /// Whether the latest step runs against the one before.
  [[nodiscard]] bool swings(const Evaluation& latest) const;

  /// From now on it remembers more iterations.
  void deepen();

 private:
  /// Of each earlier image.
  [[nodiscard]] std::vector<double> best_shares(const Evaluation& latest) const;
  [[nodiscard]] std::vector<double> combine(const Evaluation& latest,
                                            const std::vector<double>& shares) const;
  void remember(Evaluation latest);

  const Communicator& ranks_;
  std::size_t depth_;
  bool is_deep_ = false;
  std::deque<Evaluation> history_;  ///< The latest first.
};

}  // namespace rarefy

#pragma once

#include <array>
#include <deque>
#include <span>
#include <vector>

#include "rarefy/solver/kernels/moments.hpp"
#include "rarefy/solver/solution.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// Estimates how far the loads and the fields still are from where the iteration will take them,
/// each over its own size: from how far they have moved lately, and how fast that movement dies.
class IterationError {
 public:
  explicit IterationError(const Subdomain& mesh) : mesh_(mesh) {}

  /// Takes one iteration's results. `moments` are those of the owned cells, and `strength`, at most
  /// 1, is the flow's departure from a uniform equilibrium. Collective.
  void note(std::vector<PatchLoads> loads, std::span<const SourceMoments> moments, double strength);
  /// The movements so far say nothing of what is to come.
  void forget() { movements_.clear(); }
  /// The largest over loads and fields. It is infinite until a few iterations have been noted.
  [[nodiscard]] double estimate() const;
  /// Of the loads, from the last few alone, so sooner and less sure.
  [[nodiscard]] double rough_estimate() const;

 private:
  /// Density, pressure, mass flux and heat flux.
  using Fields = std::array<double, 8>;

  struct Movement {
    double loads;
    double all;  ///< With the fields.
  };

  /// What is still to come after the last `window` iterations, and at least `least_share` of their
  /// movement.
  [[nodiscard]] double remainder(double Movement::*kind, std::size_t window,
                                 double least_share) const;
  [[nodiscard]] double load_movement(std::span<const PatchLoads> loads, double strength) const;
  double field_movement(std::span<const SourceMoments> moments, double strength);

  const Subdomain& mesh_;
  std::vector<PatchLoads> loads_;
  std::vector<Fields> fields_;
  std::deque<Movement> movements_;  ///< Of each recent iteration, the latest first.
};

}  // namespace rarefy

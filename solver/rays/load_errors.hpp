#pragma once

#include <span>

#include "rarefy/solver/problem.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

struct ErrorReview {
  std::vector<LoadErrors> errors;  ///< For each patch.
  // The load whose error is furthest beyond what it may be, and that error as a share of it.
  int patch = 0;
  const char* load = "";
  double worst = 0;
  // The largest of the two parts that more rays reduce.
  double worst_noise = 0;
  double worst_bias = 0;
};

/// Estimates each load's error from its spread over the batches, the bias that was taken from it,
/// and the tiling's relative error. A faint heat flow whose own is over `hopeless` is held to its
/// gross flow, like a load that is lost in its noise.
ErrorReview review_errors(std::span<const BoundaryCondition> boundaries,
                          std::span<const BoundaryFaceFields> faces,
                          std::span<const PatchLoads> loads,
                          std::span<const std::vector<PatchLoads>> batches, double tiling_error,
                          double hopeless);

}  // namespace rarefy

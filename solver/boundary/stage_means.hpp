#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "rarefy/solver/boundary/surface_physics.hpp"

// An implicit step sees its boundaries at two times only, and a pulse may lie between them.

namespace rarefy {

/// Calls `visit(time, weight)` for a rule that gives the mean over a step: Gauss's three points
/// between each two `landmarks`, which are in order.
template <class Visitor>
void for_each_node(std::span<const double> landmarks, double start, double length,
                   const Visitor& visit) {
  constexpr double offset = 0.3872983346207417;  // sqrt(3 / 20)
  const double end = start + length;
  auto next = std::ranges::upper_bound(landmarks, start);
  for (double from = start; from < end;) {
    const double to = next != landmarks.end() ? std::min(*next++, end) : end;
    const double width = to - from;
    for (const int side : {-1, 0, 1}) {
      visit(from + (0.5 + side * offset) * width, (side == 0 ? 8.0 : 5.0) / 18 * width / length);
    }
    from = to;
  }
}

/// One of the two stages of a step.
struct StepStage {
  double start = 0;
  double length = 0;
  /// Of both stages, as shares of the step. The first is also the weight of the second stage.
  std::array<double, 2> ends{};
  int index = 0;
};

/// As `read_condition` at the stage's end. But the density, the sticking, the pumping speed and
/// what a wall gives are shifted, so that the two stages together make their true mean over the
/// step.
void read_stage(const BoundaryCondition& condition, const Vec3& place, const StepStage& stage,
                FaceSurface& face);

}  // namespace rarefy

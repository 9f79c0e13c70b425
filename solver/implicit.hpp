#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <numbers>
#include <optional>

#include "rarefy/solver/flow.hpp"

namespace rarefy {

/// When the two stages of a step end, in steps. Each is an Euler step as long as the first. The
/// second is just short of the end, so that a switch at that time belongs to the next step.
inline constexpr std::array<double, 2> implicit_stage_ends{1 - 1 / std::numbers::sqrt2, 1 - 1e-9};

struct ImplicitOptions {
  /// What the iteration may leave unsolved in a step, over what the step changes.
  double tolerance = 1e-4;
  int max_iterations = 100;  ///< For each of a step's two stages, before the step is cut.
};

/// What has been done since the solver was made.
struct ImplicitCounts {
  std::int64_t iterations = 0;
  std::int64_t cut_steps = 0;
  double shortest_step = 0;  ///< Of those that cutting made.
};

/// What a step did to the mass, momentum and energy: root mean squares over the cells, relative to
/// what each holds.
struct StepMeasure {
  double change = 0;
  double bend = 0;      ///< The difference from the embedded step of first order.
  double residual = 0;  ///< What `advance` returns.
};

/// Marches a flow by second-order, L-stable steps of any length, each solved by the steady solver's
/// iteration. Every call is collective.
class ImplicitSolver {
 public:
  explicit ImplicitSolver(Flow& flow, const ImplicitOptions& options = {});
  ~ImplicitSolver();
  ImplicitSolver(const ImplicitSolver&) = delete;
  ImplicitSolver& operator=(const ImplicitSolver&) = delete;

  /// Takes one step from `time`. If that does not converge it is taken in halves, and so on; if
  /// that does not help either, all ranks throw a diverged Error. Returns the RMS relative change.
  double advance(double time, double time_step);
  /// Tries one step whole. If it does not converge, the flow is left as it was.
  std::optional<StepMeasure> attempt(double time, double time_step);
  /// Takes back an attempt that converged.
  void undo();
  /// Only brings the boundary fields up to date.
  void measure_boundaries(double time);

  [[nodiscard]] const ImplicitCounts& counts() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rarefy

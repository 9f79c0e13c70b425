#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/solver/implicit.hpp"
#include "rarefy/solver/transient.hpp"
#include "rarefy/study/observer.hpp"
#include "rarefy/study/run/time_plan.hpp"

namespace rarefy {

/// What the implicit steps of a run have done.
struct StepTally {
  ImplicitCounts counts;
  std::int64_t rejected_steps = 0;
  double largest_loss = 0;  ///< Of the mass in one step, as a share.

  [[nodiscard]] std::vector<std::string> warnings(const Units& units) const;
};

/// Explicit or implicit steps, whichever the case asks for. Every call is collective.
class Marcher {
 public:
  /// What implicit steps do is added to `tally`.
  Marcher(const Case& settings, Flow& flow, StepTally& tally, Observer& observer);

  /// Of automatic steps, the last.
  [[nodiscard]] double time_step() const { return time_step_; }
  /// Takes the next steps of the stretch, and returns the change in the last.
  double advance(const Stretch& stretch, int steps);
  /// Takes one automatic step from the record's time, and sets its `residual` and `steps`. Returns
  /// the stretch that the step is the first of.
  Stretch advance_automatically(RunRecord& record);
  /// Only brings the boundary fields up to date.
  void measure_boundaries(double time);

 private:
  const Case& settings_;
  Flow& flow_;
  StepTally& tally_;
  Observer& observer_;
  std::optional<TransientSolver> explicit_;
  std::optional<ImplicitSolver> implicit_;
  double time_step_;
};

}  // namespace rarefy

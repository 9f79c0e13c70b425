#pragma once

#include <optional>
#include <string>

#include "rarefy/solver/implicit.hpp"
#include "rarefy/solver/transient.hpp"
#include "time_plan.hpp"

namespace rarefy {

/// Explicit or implicit steps, whichever the case asks for. Every call is collective.
class Marcher {
 public:
  /// What implicit steps do is added to `counts`.
  Marcher(const Case& settings, Flow& flow, ImplicitCounts& counts);

  [[nodiscard]] double time_step() const { return time_step_; }
  /// Takes the next steps of the stretch, and returns the change in the last.
  double advance(const Stretch& stretch, int steps);
  /// Only brings the boundary fields up to date.
  void measure_boundaries(double time);

 private:
  const Case& settings_;
  Flow& flow_;
  ImplicitCounts& counts_;
  std::optional<TransientSolver> explicit_;
  std::optional<ImplicitSolver> implicit_;
  double time_step_;
};

/// A warning if any step was cut.
std::optional<std::string> describe_cuts(const ImplicitCounts& counts, const Units& units);

}  // namespace rarefy

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/solver/flow.hpp"

namespace rarefy {

struct SteadyOptions {
  double tolerance = 1e-8;
  int max_iterations = 2000;     ///< Counts the completed ones too.
  int completed_iterations = 0;  ///< Of the run that this one resumes.
  /// The mass that a closed domain keeps; by default, what it holds now. Separate chambers keep
  /// their shares.
  std::optional<double> mass{};
  /// That of the solve that this one goes on from. It will then not start again.
  std::optional<double> extra_path{};
  /// It also stops when the estimated iteration error of each load and field is below this share
  /// of its own size. Zero leaves it to the tolerance.
  double iteration_error = 0;
  /// Called once, when the loads are good to the share `nearly_steady`, unless the solve has then
  /// ended. Returning false, on all ranks alike, interrupts it.
  std::function<bool()> when_nearly_steady{};
  double nearly_steady = 1e-3;
};

enum class SteadyStatus { converged, out_of_iterations, interrupted };

struct SteadyResult {
  SteadyStatus status = SteadyStatus::out_of_iterations;
  int iterations = 0;
  double residual = 0;
  std::vector<std::string> warnings;
  double extra_path = 0;  ///< What the start still adds to every free path.
};

/// Called on every rank after each iteration, when the flow may be read or saved. Returning false,
/// on all ranks alike, interrupts the solve.
using SteadyObserver = std::function<bool(int iteration, double residual)>;

/// Iterates the flow to its steady state. Collective; all ranks throw a diverged Error together.
SteadyResult solve_steady(Flow& flow, const SteadyOptions& options,
                          const SteadyObserver& observer = {});

}  // namespace rarefy

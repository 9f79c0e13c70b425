#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/results/summary.hpp"
#include "rarefy/solver/steady.hpp"
#include "rarefy/study/run/adaptation.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {

/// Drives the steady solver on each velocity set in turn. Every call is collective.
class SteadyIterator {
 public:
  /// What the run does meanwhile.
  struct Duties {
    /// On coming to that iteration. Returns false if the run must stop.
    std::function<bool(int iteration, double residual)> arrive;
    /// The run has decided to stay with its sets.
    std::function<void()> keep_sets;
  };

  /// The references must outlive it, and `arrive` must keep the `record` up to date. A flow that
  /// `starts_near_answer` is made of other runs' steady answers.
  SteadyIterator(const Setup& setup, Flow& flow, Adaptation& adaptation, const RunRecord& record,
                 bool starts_near_answer, Duties duties);

  /// Returns nothing if it stops for another set. It survives a breakdown on a set that the run
  /// only passes through.
  std::optional<Status> iterate();
  /// After the change of set: forgets the flow, if the last set has misled it.
  void take_up_set(Observer& observer);
  /// The solver's, on the last set.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::optional<Status> solve_with_this_set();
  std::optional<Status> judge(const SteadyResult& result, bool has_iterations, bool must_stop);

  const Setup& setup_;
  Flow& flow_;
  Adaptation& adaptation_;
  const RunRecord& record_;
  bool starts_near_answer_;
  Duties duties_;
  std::vector<std::string> warnings_;
  std::optional<double> extra_path_;  ///< Of the solver, if it stopped for another set.
  bool has_gone_astray_ = false;      ///< The next set is to start from the initial state.
};

}  // namespace rarefy

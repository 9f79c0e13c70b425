#pragma once

#include <deque>
#include <vector>

#include "rarefy/study/setup/plan.hpp"
#include "rarefy/study/sweep/split_flow.hpp"
#include "rarefy/study/sweep/sweep_plan.hpp"

namespace rarefy {

/// The latest steady answers of a sweep, from which its next run starts. Calls are collective.
class Neighbours {
 public:
  static constexpr std::size_t most_answers = 6;

  /// One gas of a run, in its own reduced units.
  struct Origin {
    std::size_t line = 0;
    double position = 0;
    double speed = 1;             ///< The reference speed, in the case's units.
    std::vector<GasState> start;  ///< What it starts from when it has no neighbour.
  };

  struct Answer {
    Origin origin;
    std::vector<CellFields> fields;
    SplitFlow flow;
  };

  /// Takes note of a run whose flow is at its fresh start, and forgets answers of no use to it.
  void expect(const SweepRun& run, const Setup& setup, const Plan& plan, const Flow& flow);
  /// Moves that flow near to its answer. Returns how many answers that took: none if it stays.
  int start(Flow& flow) const;
  /// Keeps the answer of that run, if there is memory for it.
  void keep(const Plan& plan, const Flow& flow, const VelocityRules& last_rules);

 private:
  void forget_oldest();

  // For each gas. All have as many answers.
  std::vector<std::deque<Answer>> answers_;
  std::vector<Origin> expected_;
  std::vector<Cell> cells_;
};

}  // namespace rarefy

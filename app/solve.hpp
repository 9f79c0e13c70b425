#pragma once

#include <filesystem>
#include <optional>

#include "rarefy/io/results/summary.hpp"
#include "setup.hpp"

namespace rarefy {

struct RunOptions {
  std::filesystem::path folder;
  std::optional<double> walltime{};    ///< In seconds since the program started.
  std::optional<RunRecord> resumed{};  ///< What `read_checkpoint` gave for this flow and folder.
  bool starts_near_answer = false;     ///< The flow is made of other runs' steady answers.
};

struct RunResult {
  int exit_code = 0;
  Summary summary;    ///< With its results.
  VelocityRule rule;  ///< The last, if an automatic set changed.
};

/// Solves a flow that has its starting state, and writes the whole output folder, replacing what is
/// there. `flow` is of `plan.problem`, and ends with the last set. Collective.
RunResult solve(const Setup& setup, const Plan& plan, Flow& flow, const RunOptions& options);

}  // namespace rarefy

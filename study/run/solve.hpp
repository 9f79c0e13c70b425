#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "rarefy/io/results/summary.hpp"
#include "rarefy/study/run/folder_claim.hpp"
#include "rarefy/study/setup/plan.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {

struct SolveOptions {
  const FolderClaim& folder;
  std::optional<RunRecord> resumed{};  ///< What `read_checkpoint` gave for this flow and folder.
  bool starts_near_answer = false;     ///< The flow is made of other runs' steady answers.
  /// Collective, and called once before the folder is first changed.
  std::function<void()> before_writing{};
  bool replaces_other_results = false;  ///< `before_writing` removes some.
};

struct SolveResult {
  Status status = Status::converged;
  std::filesystem::path folder;
  Summary summary;                        ///< With its results.
  std::vector<std::string> new_warnings;  ///< Those that neither the case nor its plan had.
  VelocityRules rules;                    ///< The last, if an automatic set changed.
  bool has_written = true;                ///< If not, only the status and the folder are filled in.
};

/// Solves a flow that has its starting state, and writes the whole output folder, replacing what is
/// there. `flow` is of `plan.problem`, and ends with the last set. A run that would replace
/// results and is asked to stop before its first iteration has ended leaves them, and writes
/// nothing. Collective.
SolveResult solve(const Setup& setup, const Plan& plan, Flow& flow, const SolveOptions& options,
                  Observer& observer);

/// Ends a run that was stopped before it had anything to put in place of earlier results.
SolveResult spare_results(const SolveOptions& options, Observer& observer);

/// Such as "step 120  time 0.25  residual 1.3e-04".
std::string describe_position(const RunRecord& record, const Units& units);

}  // namespace rarefy

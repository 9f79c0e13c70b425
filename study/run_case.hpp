#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "rarefy/solver/solution.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {

/// How far a run has come.
struct RunPosition {
  std::int64_t iterations = 0;  ///< Or time steps.
  double time = 0;              ///< In the case's units.
  double residual = 0;
};

struct RunOptions {
  std::vector<std::string> overrides{};  ///< Each is table.key=value, as after --set.
  bool resume = false;                   ///< Go on from the folder's checkpoint, if it has one.
  bool overwrite = false;                ///< Start afresh even if it has one.
  /// Called on every rank after each iteration or batch of steps. If it returns false on any rank,
  /// the run writes a checkpoint and ends as `Status::interrupted`. If that is at the first call,
  /// and the run would replace earlier results, it leaves those and writes nothing.
  std::function<bool(const RunPosition&)> on_progress{};
};

struct RunResult {
  Status status = Status::converged;
  RunPosition position;
  std::map<std::string, PatchLoads> loads;  ///< By the patch's name, in the case's units.
  std::vector<std::string> warnings;        ///< The first rank has them all.
  /// The same loads of each species of a mixture, by its name.
  std::map<std::string, std::map<std::string, PatchLoads>> species_loads{};
};

/// Solves a case file and fills `folder`, as `rarefy run` does, but prints nothing and handles no
/// signal. Collective over MPI_COMM_WORLD, with the same arguments on every rank; make a
/// ParallelRuntime first. Bad input, divergence and
/// a failure of the system throw the same Error on every rank.
RunResult run_case(const std::filesystem::path& file, const std::filesystem::path& folder,
                   const RunOptions& options = {});

}  // namespace rarefy

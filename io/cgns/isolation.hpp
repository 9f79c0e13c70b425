#pragma once

#include <optional>
#include <string>

namespace rarefy::cgns {

/// Bounds the work of an isolated process. Where there is no such process, it does nothing.
class Allowance {
 public:
  explicit Allowance(bool enforced) : enforced_(enforced) {}

  /// From now on, the process may use this much more memory and this much more CPU time.
  void renew(double bytes, double seconds) const;

 private:
  bool enforced_;
};

/// A plain function, since the process that runs it may be older than any of the caller's data.
using IsolatedWork = std::string (*)(const std::string& argument, Allowance allowance);

/// Starts the process for the next `run_isolated`. Call it before MPI starts: after that, some
/// networks forbid a fork, or leave the child without parts of its memory.
void prepare_isolation();

/// Runs `work` in a child process, since ADF and HDF5 crash or loop on some damaged files. Returns
/// its result, rethrows its Error, or returns nothing if it crashed or passed its allowance. The
/// work stays in this process if no child will start, or if RAREFY_NO_FORK is in the environment.
std::optional<std::string> run_isolated(IsolatedWork work, const std::string& argument);

}  // namespace rarefy::cgns

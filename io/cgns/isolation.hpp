#pragma once

#include <functional>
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

/// Runs `work` in a child process, since ADF and HDF5 crash or loop on some damaged files. Returns
/// its result, rethrows its exception as bad input, or returns nothing if it died.
/// RAREFY_NO_FORK in the environment keeps the work in this process.
std::optional<std::string> run_isolated(const std::function<std::string(Allowance)>& work);

}  // namespace rarefy::cgns

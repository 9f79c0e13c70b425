#pragma once

#include <string>
#include <vector>

namespace rarefy {

struct Case;
struct LoadErrors;
struct Plan;
struct RayRound;
struct RunRecord;
struct Setup;
struct SolveResult;

/// A study prints nothing and handles no signal: it tells this what happens, and asks it when to
/// stop. Every rank makes the same calls, so they may be collective. Only the root's text is whole.
class Observer {
 public:
  virtual ~Observer() = default;

  virtual void note(const std::string& /*text*/) {}
  virtual void warn(const std::vector<std::string>& /*warnings*/) {}
  /// Work begins that takes seconds on a large mesh, such as "Partitioning the mesh". The next
  /// task ends it, or an empty one. Only the root is sure to call this.
  virtual void busy(const std::string& /*task*/) {}

  // The course of one run. One that throws ends anywhere.

  virtual void planned(const Setup& /*setup*/, const Plan& /*plan*/) {}
  /// Rays may give way to velocities, which are then planned.
  virtual void planned_rays(const Setup& /*setup*/) {}
  virtual void began() {}
  /// After each iteration, or batch of steps.
  virtual void advanced(const Case& /*settings*/, const RunRecord& /*record*/) {}
  /// After each round of rays.
  virtual void traced(const Case& settings, const RunRecord& record, const RayRound& /*round*/) {
    advanced(settings, record);
  }
  /// The files are written.
  virtual void ended(const Setup& /*setup*/, const RunRecord& /*record*/,
                     const SolveResult& /*result*/) {}

  /// At the end of a run to a target: the relative errors of its loads, if they are known.
  virtual void measured(const Setup& /*setup*/, const std::vector<LoadErrors>& /*errors*/) {}

  /// The next chance to stop, with its checkpoint, is `seconds_ahead`. One rank's yes stops all.
  virtual bool must_stop(double /*seconds_ahead*/) { return false; }
};

}  // namespace rarefy

#pragma once

#include <optional>

#include "activity.hpp"
#include "progress.hpp"
#include "rarefy/study/observer.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {

/// Prints the course of a study, and stops it for a signal or the time limit.
class Console : public Observer {
 public:
  /// `walltime` is in seconds since the program started.
  explicit Console(std::optional<double> walltime = {}) : walltime_(walltime) {}

  void note(const std::string& text) override;
  void warn(const std::vector<std::string>& warnings) override;
  void busy(const std::string& task) override;
  void planned(const Setup& setup, const Plan& plan) override;
  void began() override;
  void planned_rays(const Setup& setup) override;
  void traced(const Case& settings, const RunRecord& record, const RayRound& round) override;
  void advanced(const Case& settings, const RunRecord& record) override;
  void ended(const Setup& setup, const RunRecord& record, const SolveResult& result) override;
  void measured(const Setup& setup, const std::vector<LoadErrors>& errors) override;
  [[nodiscard]] bool has_measured() const { return has_measured_; }
  bool must_stop(double seconds_ahead) override;

 private:
  bool has_measured_ = false;
  std::optional<double> walltime_;
  Progress progress_;
  Activity activity_;
};

/// Those of errors are the values of `Failure`.
int exit_code(Status status);

}  // namespace rarefy

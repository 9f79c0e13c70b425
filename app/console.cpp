#include "console.hpp"

#include "error_table.hpp"
#include "log.hpp"
#include "report.hpp"
#include "stopping.hpp"

namespace rarefy {

void Console::note(const std::string& text) {
  activity_.end_silence();
  say(text);
}

void Console::warn(const std::vector<std::string>& warnings) {
  say_warnings(warnings);
}

void Console::busy(const std::string& task) {
  activity_.begin(task);
}

void Console::planned(const Setup& setup, const Plan& plan) {
  activity_.begin("");
  report_plan(setup, plan);
}

void Console::planned_rays(const Setup& setup) {
  activity_.begin("");
  report_ray_plan(setup);
}

void Console::traced(const Case& /*settings*/, const RunRecord& /*record*/, const RayRound& round) {
  report_round(round);
}

void Console::began() {
  progress_ = {};
}

void Console::advanced(const Case& settings, const RunRecord& record) {
  progress_.update(settings, record);
}

void Console::ended(const Setup& setup, const RunRecord& record, const SolveResult& result) {
  report_result(setup, record, result);
}

void Console::measured(const Setup& setup, const std::vector<LoadErrors>& errors) {
  has_measured_ = true;
  report_errors(setup, errors);
}

bool Console::must_stop(double seconds_ahead) {
  return stop_was_requested() || (walltime_ && seconds_running() + seconds_ahead >= *walltime_);
}

int exit_code(Status status) {
  if (is_finished(status)) return 0;
  return status == Status::interrupted ? 75 : 4;
}

}  // namespace rarefy

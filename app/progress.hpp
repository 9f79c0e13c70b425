#pragma once

#include <deque>
#include <optional>

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"

namespace rarefy {

/// Shows the step, the residual and the time left: often on a terminal, ever more rarely in a log.
class Progress {
 public:
  /// `settings` must outlive this.
  explicit Progress(const Case& settings);

  void update(const RunRecord& record);

 private:
  struct Mark {
    double clock;
    double iterations;
    double time;
    double residual;
  };

  [[nodiscard]] std::optional<double> seconds_left() const;

  const Case* settings_;
  bool terminal_;
  double start_;
  double next_report_ = 0;
  std::deque<Mark> recent_;
};

/// Such as "step 120  time 0.25  residual 1.3e-04".
std::string describe_position(const RunRecord& record, const Units& units);

}  // namespace rarefy

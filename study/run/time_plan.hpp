#pragma once

#include <cstdint>
#include <optional>

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// A run of equal steps towards the next time that must be met exactly: a snapshot or the end.
/// Evening out the steps avoids a sliver of one, whose fluxes would differ in dense gas.
struct Stretch {
  double start = 0;
  double time_step = 0;
  std::int64_t steps = 0;
  std::int64_t taken = 0;
  std::optional<double> end;
  bool ends_on_snapshot = true;  ///< Or on the run's end, and not on a boundary's corner.

  [[nodiscard]] double time() const {
    return end && taken == steps ? *end : start + static_cast<double>(taken) * time_step;
  }
};

/// The stretch that goes on from `time`, with steps of at most `longest_step`. For a time that lies
/// within a stretch from an earlier call, it is that stretch, so a resumed run repeats its steps.
Stretch plan_stretch(const Case& settings, double time, double longest_step);

/// The same for an automatic step, which also lands on the boundaries' corners. Only the first of
/// its steps is meant to be taken.
Stretch plan_automatic_step(const Case& settings, double time, double longest_step);

}  // namespace rarefy

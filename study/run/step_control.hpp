#pragma once

#include <optional>

#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/solver/implicit.hpp"

namespace rarefy {

/// Judges an automatic step of this `length`, and returns whether to keep it. It sets the length
/// to try next, and adds a kept step's error to `memory`. `measure` is empty if the step did not
/// converge, and `rejections` counts the attempts at it before this one.
bool judge_step(const std::optional<StepMeasure>& measure, double length, int rejections,
                double tolerance, StepMemory& memory);

}  // namespace rarefy

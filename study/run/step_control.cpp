// The control of the step's length by an embedded method. For a mode of amplitude A that changes
// by z in a step, the step of first order differs by A b z^2, and the step itself errs by A c z^3.

#include "rarefy/study/run/step_control.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {
namespace {

constexpr double first_stage = implicit_stage_ends[0];
constexpr double bend_constant = first_stage * (1 - first_stage);
constexpr double error_constant = first_stage * first_stage * (3 - 2 * first_stage) - 1.0 / 6;

constexpr double step_safety = 0.9;
constexpr double largest_step_ratio = 10;
/// A fainter change may be round-off.
constexpr double least_amplitude = 1e-8;

}  // namespace

bool judge_step(const std::optional<StepMeasure>& measure, double length, int rejections,
                double tolerance, StepMemory& memory) {
  if (!measure) {
    memory.next_step = length / largest_step_ratio;
    return false;
  }
  // Also of a step that is too long: it shows how large the change is going to be.
  memory.amplitude = std::clamp(std::max(memory.amplitude, measure->change), least_amplitude, 1.0);
  const double bend = measure->bend / (bend_constant * memory.amplitude);
  const double z = std::sqrt(bend);
  const double ratio = std::cbrt(tolerance / error_constant) / z;
  if (!(ratio >= 1)) {
    // The bend of a stiff mode does not shrink until the step resolves it, so go down ever faster.
    memory.next_step =
        length * std::fmax(std::pow(step_safety * ratio, 1 + rejections), 1 / largest_step_ratio);
    return false;
  }
  // A mode that is smaller than the amplitude changes faster than z says.
  const double own_z = std::fmin(1.0, measure->bend / (bend_constant * measure->change));
  memory.error += error_constant * bend * std::max(z, own_z);
  // A step that was shortened to land on a time need not hold back the next.
  const double longest =
      rejections > 0 ? length : std::max(largest_step_ratio * length, memory.next_step);
  memory.next_step = std::min(step_safety * ratio * length, longest);
  return true;
}

}  // namespace rarefy

#include "rarefy/study/run/marcher.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/study/run/step_control.hpp"

namespace rarefy {

Marcher::Marcher(const Case& settings, Flow& flow, StepTally& tally, Observer& observer)
    : settings_(settings), flow_(flow), tally_(tally), observer_(observer) {
  const SolverSettings& solver = settings.solver;
  if (solver.time_step) {
    implicit_.emplace(flow, ImplicitOptions{solver.tolerance, solver.max_iterations});
    time_step_ = solver.step_error ? 0 : *solver.time_step;
  } else {
    time_step_ = explicit_.emplace(flow).time_step();
  }
}

double Marcher::advance(const Stretch& stretch, int steps) {
  if (explicit_)
    return explicit_->advance(steps, stretch.time_step, {stretch.start, stretch.taken});
  double change = 0;
  double mass = flow_.totals().mass;
  for (int step = 0; step < steps && implicit_; ++step) {
    const double time =
        stretch.start + static_cast<double>(stretch.taken + step) * stretch.time_step;
    const ImplicitCounts before = implicit_->counts();
    change = implicit_->advance(time, stretch.time_step);
    const double mass_before = std::exchange(mass, flow_.totals().mass);
    tally_.largest_loss = std::max(tally_.largest_loss, 1 - mass / mass_before);
    const ImplicitCounts& after = implicit_->counts();
    tally_.counts.iterations += after.iterations - before.iterations;
    if (after.cut_steps == before.cut_steps) continue;
    if (tally_.counts.cut_steps++ == 0) {
      tally_.counts.shortest_step = after.shortest_step;
      observer_.note(
          fmt::format("The step from time {:.6g} did not converge, and was cut into shorter ones.",
                      time * settings_.units.time()));
    }
    tally_.counts.shortest_step = std::min(tally_.counts.shortest_step, after.shortest_step);
  }
  return change;
}

Stretch Marcher::advance_automatically(RunRecord& record) {
  constexpr double first_share = 0.05;
  constexpr double least_share = 1e-14;
  const double end = settings_.solver.end_time.value_or(0);
  StepMemory& memory = record.steps;
  if (memory.next_step == 0) memory.next_step = first_share * end;
  const double left = flow_.totals().mass / record.initial_mass;
  // The sweeps are in single precision, which ends soon after.
  if (left < 1e-24) {
    throw Error(
        Failure::diverged,
        fmt::format("by time {:.6g} the gas has fallen by 24 decades, and steps can follow it "
                    "no further. Shorten solver.end_time, or give a wall some outgassing.",
                    record.time * settings_.units.time()));
  }
  // Short steps may add up to a large change.
  memory.amplitude = std::fmax(memory.amplitude, std::abs(std::log(left)));
  for (int rejections = 0; implicit_ && memory.next_step >= least_share * end; ++rejections) {
    const Stretch stretch = plan_automatic_step(settings_, record.time, memory.next_step);
    const std::int64_t iterations = implicit_->counts().iterations;
    const std::optional<StepMeasure> measure = implicit_->attempt(record.time, stretch.time_step);
    tally_.counts.iterations += implicit_->counts().iterations - iterations;
    if (judge_step(measure, stretch.time_step, rejections, settings_.solver.step_error.value_or(0),
                   memory)) {
      record.residual = measure.value_or(StepMeasure{}).residual;
      time_step_ = stretch.time_step;
      return stretch;
    }
    ++tally_.rejected_steps;
    if (measure) implicit_->undo();
  }
  throw Error(Failure::diverged,
              fmt::format("no automatic step from time {:.6g} converged within solver.step_error, "
                          "however short. Raise that or solver.max_iterations, or leave "
                          "solver.time_step out for explicit steps.",
                          record.time * settings_.units.time()));
}

void Marcher::measure_boundaries(double time) {
  if (implicit_) implicit_->measure_boundaries(time);
  const double stored = flow_.stored_time_step();
  if (explicit_) explicit_->advance(0, stored > 0 ? stored : time_step_, {time, 0});
}

std::vector<std::string> StepTally::warnings(const Units& units) const {
  std::vector<std::string> list;
  if (counts.cut_steps > 0) {
    list.push_back(
        fmt::format("{} of the implicit steps did not converge, and were taken in pieces as short "
                    "as {:.3g}. The result is no worse for that, but a shorter solver.time_step "
                    "may be quicker.",
                    counts.cut_steps, counts.shortest_step * units.time()));
  }
  // Such a step of an exponential decay is over 1.5 % off.
  if (largest_loss > 0.5) {
    list.push_back(fmt::format(
        "one step lost {:.3g} % of the gas, which is too much to follow in time. Shorten "
        "solver.time_step or set it to \"auto\", unless only the final steady state matters.",
        100 * largest_loss));
  }
  return list;
}

}  // namespace rarefy

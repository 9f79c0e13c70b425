#include "rarefy/study/run/time_plan.hpp"

#include <algorithm>

namespace rarefy {
namespace {

constexpr double round_off = 1e-10;
constexpr double endless = 1e18;

Stretch between(double start, std::optional<double> end, double longest_step) {
  const double steps = end ? std::ceil((*end - start) / longest_step - round_off) : endless;
  if (steps >= endless) return {start, longest_step, static_cast<std::int64_t>(endless), 0, {}};
  const double count = std::max(steps, 1.0);
  return {start, (end.value_or(0) - start) / count, static_cast<std::int64_t>(count), 0, end};
}

/// The snapshots, or the start and the end, that a time lies between.
std::pair<double, std::optional<double>> interval_around(const Case& settings, double time) {
  const std::optional<double>& end = settings.solver.end_time;
  const std::optional<double>& interval = settings.output.series_interval;
  if (!interval) return {0, end};
  const double snapshots = std::floor(time / *interval + round_off);
  const double next = (snapshots + 1) * *interval;
  return {snapshots * *interval, !end || next < *end - round_off * *interval ? next : end};
}

}  // namespace

Stretch plan_automatic_step(const Case& settings, double time, double longest_step) {
  const double snapshot = interval_around(settings, time).second.value_or(time);
  // Two corners that are this near are one, found twice.
  const double sliver = 1e-11 * settings.solver.end_time.value_or(0);
  double end = snapshot;
  for (const BoundaryRecipe& boundary : settings.boundaries) {
    const auto corner = std::ranges::upper_bound(boundary.corners, time + sliver);
    if (corner != boundary.corners.end() && *corner < end - sliver) end = *corner;
  }
  Stretch stretch = between(time, end, longest_step);
  stretch.ends_on_snapshot = end == snapshot;
  return stretch;
}

Stretch plan_stretch(const Case& settings, double time, double longest_step) {
  const auto [start, end] = interval_around(settings, time);
  Stretch stretch = between(start, end, longest_step);
  stretch.taken = std::llround((time - start) / stretch.time_step);
  const bool on_its_steps =
      stretch.taken >= 0 && stretch.taken < stretch.steps && stretch.time() == time;
  return on_its_steps ? stretch : between(time, end, longest_step);
}

}  // namespace rarefy

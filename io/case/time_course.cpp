#include "rarefy/io/case/time_course.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "rarefy/io/case/values/data_table.hpp"
#include "rarefy/solver/boundary/stage_means.hpp"
#include "rarefy/solver/implicit.hpp"

namespace rarefy {
namespace {

/// The times of a table's rows, or the numbers in a formula's text.
std::span<const double> typed_times(const Formula& formula) {
  if (formula.table() == nullptr) return formula.numbers();
  const std::vector<DataTable::Axis>& axes = formula.table()->axes;
  return std::ranges::find(axes, DataTable::time, &DataTable::Axis::variable)->points;
}

/// One formula at one place, from time 0 to `end`. It is probed at even times, and around each
/// typed one, which finds a pulse of any width whose time was typed.
class Course {
 public:
  Course(const Formula& formula, const Vec3& position, double end, int probes)
      : formula_(formula), position_(position), shortest_(1e-13 * end) {
    for (int k = 0; k <= probes; ++k) probes_.push_back({end * k / probes, 0});
    for (const double number : typed_times(formula)) {
      for (const double time : {number - shortest_, number, number + shortest_}) {
        if (time > 0 && time < end) probes_.push_back({time, 0});
      }
    }
    const auto typed = probes_.begin() + probes + 1;
    std::ranges::sort(typed, probes_.end(), {}, &Probe::time);
    std::ranges::inplace_merge(probes_, typed, {}, &Probe::time);
    for (Probe& probe : probes_) probe.value = at(probe.time);
    const auto [lowest, highest] = std::ranges::minmax(probes_, {}, &Probe::value);
    extremes = {lowest.time, highest.time};
    range = highest.value - lowest.value;
    const double middle = lowest.value + range / 2;
    for (std::size_t k = 1; k < probes_.size(); ++k) {
      if ((probes_[k - 1].value > middle) != (probes_[k].value > middle)) ++crossings;
    }
    // A table is straight between its rows.
    if (formula.table() != nullptr) {
      landmarks.assign(typed_times(formula).begin(), typed_times(formula).end());
    }
    if (formula.table() == nullptr && std::isfinite(range) && range > 0) divide(0, end, probes_);
  }

  [[nodiscard]] double at(double time) const { return formula_(position_, time); }

  /// The times that steps must land on to follow it: its switches, and the corners of a polyline
  /// that stays near it. Those are a table's own, or else Douglas and Peucker's.
  [[nodiscard]] std::vector<double> corners(double end) const {
    std::vector<Probe> points{{0, at(0)}, {end, at(end)}};
    for (const std::span<const double> times : {std::span(landmarks), formula_.numbers()}) {
      for (const double time : times) {
        if (time > 0 && time < end) points.push_back({time, at(time)});
      }
    }
    std::ranges::sort(points, {}, &Probe::time);
    std::vector<double> times;
    if (formula_.table() != nullptr) {
      for (std::size_t k = 1; k + 1 < points.size(); ++k) {
        const double next = std::nextafter(points[k + 1].time, 0);  // Before any switch there.
        if (next < points[k].time ||
            bend(points[k - 1], points[k], {next, at(next)}) > 1e-12 * range) {
          times.push_back(points[k].time);
        }
      }
      return times;
    }
    auto first = points.begin();
    for (const double time : switches_) {
      const auto last = std::ranges::lower_bound(points, time - 4 * shortest_, {}, &Probe::time);
      if (first < last) {
        const Probe kept = std::exchange(*last, {time, at(time - 4 * shortest_)});
        simplify({first, last + 1}, times);
        *last = kept;
      }
      times.push_back(time);
      first = std::ranges::upper_bound(points, time + 4 * shortest_, {}, &Probe::time) - 1;
      *first = {time, at(time + 4 * shortest_)};
    }
    simplify({first, points.end()}, times);
    return times;
  }

  std::vector<double> landmarks;     ///< Between two of them it is nearly a parabola.
  std::array<double, 2> extremes{};  ///< When it is lowest and highest.
  double range = 0;
  int crossings = 0;  ///< Of the middle of its range.

 private:
  struct Probe {
    double time;
    double value;
  };

  /// How far a point is from the line through two others.
  static double bend(const Probe& first, const Probe& point, const Probe& last) {
    const double share = (point.time - first.time) / (last.time - first.time);
    return std::abs(point.value - std::lerp(first.value, last.value, share));
  }

  /// The nearest number in the text, if that is within reach of the time. Otherwise the time.
  [[nodiscard]] double typed_near(double time, double reach) const {
    double nearest = time;
    for (const double number : formula_.numbers()) {
      if (!(std::abs(number - time) < reach)) continue;
      reach = std::abs(number - time);
      nearest = number;
    }
    return nearest;
  }

  void simplify(std::span<const Probe> whole, std::vector<double>& times) const {
    std::vector pieces{whole};
    while (!pieces.empty()) {
      const std::span<const Probe> piece = pieces.back();
      pieces.pop_back();
      double size = std::max(std::abs(piece.front().value), std::abs(piece.back().value));
      std::pair<double, std::size_t> worst{0, 0};
      // Among equal peaks the middle one is taken, or an oscillation would lose one at a time.
      const auto count = static_cast<double>(piece.size());
      for (std::size_t k = 1; k + 1 < piece.size(); ++k) {
        const double lean = 1e-6 * std::abs(static_cast<double>(k) / count - 0.5);
        worst = std::max(worst, {(1 - lean) * bend(piece.front(), piece[k], piece.back()), k});
        size = std::max(size, std::abs(piece[k].value));
      }
      // The second bound finds a small pulse beside a large one.
      if (worst.first <= std::min(0.02 * range, 0.8 * size + 1e-6 * range)) continue;
      times.push_back(
          typed_near(piece[worst.second].time, 1e-6 * (piece.back().time - piece.front().time)));
      pieces.push_back(piece.first(worst.second + 1));
      pieces.push_back(piece.subspan(worst.second));
    }
  }

  /// Notes a switch in an interval that cannot be divided, at its typed time if it has one.
  void note_switch(double from, double to) {
    if (!(std::abs(at(to) - at(from)) > 1e-7 * range)) return;
    if (!switches_.empty() && from - switches_.back() < 16 * shortest_) return;
    switches_.push_back(typed_near(from, 2 * shortest_));
  }

  void divide(double from, double to, std::span<const Probe> probes) {  // NOLINT(*-no-recursion)
    constexpr std::size_t most_landmarks = 1'000'000;
    const double middle = (from + to) / 2;
    const std::array values{at(from), at(middle), at(to)};
    const auto [low, high] = std::ranges::minmax(values);
    const double allowed = 1e-3 * (high - low) + 1e-9 * range + 1e-13 * std::abs(high);
    const auto strays = [&](const Probe& probe) {
      const double x = (probe.time - middle) / (to - middle);
      const double parabola = values[1] + x * (values[2] - values[0]) / 2 +
                              x * x * ((values[0] + values[2]) / 2 - values[1]);
      return std::abs(probe.value - parabola) > allowed;
    };
    const auto strays_at = [&](double time) { return strays({time, at(time)}); };
    if (to - from < shortest_) note_switch(from, to);
    if (to - from < shortest_ || landmarks.size() > most_landmarks) return;
    if (!strays_at((from + middle) / 2) && !strays_at((middle + to) / 2) &&
        std::ranges::none_of(probes, strays)) {
      return;
    }
    const auto later = std::ranges::lower_bound(probes, middle, {}, &Probe::time);
    divide(from, middle, {probes.begin(), later});
    landmarks.push_back(middle);
    divide(middle, to, {later, probes.end()});
  }

  const Formula& formula_;
  Vec3 position_;
  double shortest_;
  std::vector<Probe> probes_;
  std::vector<double> switches_;
};

/// Whether the values at the two stages of some step miss its mean by much of the whole range, or a
/// pulse lies within one step.
bool outpaces_steps(const Course& course, double end, double steps) {
  constexpr double stage = implicit_stage_ends[0];
  constexpr double last = implicit_stage_ends[1];
  const double length = end / steps;
  for (int step = 0; step < std::min(steps, 1e5); ++step) {
    const double start = step * length;
    const double sampled =
        (1 - stage) * course.at(start + stage * length) + stage * course.at(start + last * length);
    double mean = 0;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for_each_node(course.landmarks, start, length, [&](double time, double weight) {
      const double value = course.at(time);
      mean += weight * value;
      if (weight < 1 - last) return;  // A switch at the end of a step, but for round-off.
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    });
    const bool has_pulse = std::max(highest - mean, mean - lowest) > 0.9 * course.range;
    if (std::abs(sampled - mean) > 0.03 * course.range || has_pulse) return true;
  }
  return false;
}

void sort_uniquely(std::vector<double>& times) {
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
}

/// The run that a formula is followed through.
struct Timeline {
  double unit = 1;  ///< Of reduced time. The end is in the case's own.
  double end = 0;
  double steps = 0;  ///< Implicit ones of a given length, or none.
  bool is_automatic = false;

  [[nodiscard]] int probes(const Formula& formula) const {
    if (formula.table() != nullptr) return 1;
    return static_cast<int>(is_automatic ? 1e6 : std::clamp(2e4 * steps, 2e4, 1e6));
  }
};

/// Adds one formula's times to the boundary's. Returns whether steps of a given length miss much of
/// it, unless it is a supply, which a step delivers whole.
bool trace_formula(const Formula& formula, bool is_supply, std::span<const Face> faces,
                   const Timeline& run, BoundaryRecipe& boundary) {
  constexpr std::size_t most_places = 5;
  if (!formula.depends_on_time()) return false;
  const auto add = [&](std::span<const double> times, std::vector<double>& list) {
    for (const double time : times) list.push_back(time / run.unit);
  };
  bool is_missed = false;
  const std::size_t places = formula.is_uniform() ? 1 : std::min(most_places, faces.size());
  for (std::size_t place = 0; place < places; ++place) {
    const Face& face = faces[(2 * place + 1) * faces.size() / (2 * places)];
    const Course course(formula, face.centre, run.end, run.probes(formula));
    if (course.crossings >= 4) {
      boundary.drive = {std::numbers::pi * course.crossings * run.unit / run.end, face.centre,
                        face.normal};
    }
    add(course.landmarks, boundary.landmarks);
    add(course.extremes, boundary.peak_times);
    if (!(course.range > 0)) continue;
    if (run.is_automatic) add(course.corners(run.end), boundary.corners);
    is_missed =
        is_missed || (run.steps > 0 && !is_supply && outpaces_steps(course, run.end, run.steps));
  }
  // A switch may be elsewhere on the patch.
  add(typed_times(formula), boundary.landmarks);
  return is_missed;
}

}  // namespace

void trace_course(std::span<const Face> faces, BoundaryRecipe& boundary, Case& settings) {
  const SolverSettings& solver = settings.solver;
  const double step = solver.time_step.value_or(0);
  const double end =
      solver.end_time.value_or(step * static_cast<double>(solver.max_steps.value_or(0)));
  if (faces.empty() || !(end > 0)) return;
  const double unit = settings.units.time();
  const bool is_automatic = solver.step_error.has_value();
  const Timeline run{unit, unit * end,
                     step > 0 && !is_automatic ? std::ceil(end / step - 1e-10) : 0, is_automatic};
  bool is_too_fast = false;
  for (const Formula& formula : boundary.settings()) {
    is_too_fast = trace_formula(formula, false, faces, run, boundary) || is_too_fast;
  }
  for (const Formula& formula : boundary.surface.supplies()) {
    trace_formula(formula, true, faces, run, boundary);
  }
  sort_uniquely(boundary.landmarks);
  sort_uniquely(boundary.peak_times);
  sort_uniquely(boundary.corners);
  if (is_too_fast) {
    settings.warnings.push_back(
        boundary.origin +
        ": it changes too much within a step. Set solver.time_step to \"auto\", "
        "shorten it, or put each switch at the end of a step.");
  }
}

}  // namespace rarefy

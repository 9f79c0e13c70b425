// The outer loop of the steady solver: how to come near the solution, when to mix, and when to
// stop.

#include "rarefy/solver/steady.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/diagnosis.hpp"
#include "rarefy/solver/steady/fixed_point.hpp"
#include "rarefy/solver/steady/mixer.hpp"
#include "rarefy/solver/transport/cell_geometry.hpp"

namespace rarefy {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Of doubles near 1, with a margin.
constexpr double round_off = 1e-14;
/// A step of more violence is not linear.
constexpr double violent = 0.2;

/// Counts the iterations since the residual last fell by some factor.
class Patience {
 public:
  explicit Patience(double factor) : factor_(factor) {}
  void note(double residual) {
    ++waited_;
    if (residual < factor_ * best_) {
      best_ = residual;
      waited_ = 0;
    }
  }
  void forget() { best_ = infinity; }
  [[nodiscard]] int waited() const { return waited_; }

 private:
  double factor_;
  double best_ = infinity;
  int waited_ = 0;
};

/// Sweeps find a rarefied flow from any start, and keep it positive. So a run whose first step is
/// violent lengthens all free paths until the domain is rarefied, and shortens them again as fast
/// as the flow can follow. This gives the length that the next iteration adds.
double next_extra_path(double length, const Change& change) {
  length *= std::clamp(change.violence / violent, 0.2, 0.75);
  return length < 0.3 * change.shortest_path ? 0 : length;
}

class OuterLoop {
 public:
  OuterLoop(Flow& flow, const SteadyOptions& options, const SteadyObserver& observer)
      : flow_(flow.discretisation()),
        options_(options),
        observer_(observer),
        map_(flow.discretisation(), options.mass),
        driving_(measure_driving(flow_)) {
    result_.iterations = options.completed_iterations;
    if (map_.chambers().any_is_isolated()) {
      result_.warnings.emplace_back(
          "the gas touches no diffuse wall or opening, so its steady state depends on its initial "
          "energy and momentum, which the steady solver does not keep. Use solver.mode = "
          "\"transient\".");
    }
    if (map_.chambers().any_is_adrift()) {
      result_.warnings.emplace_back(
          "the gas is open through outflow boundaries alone, so nothing sets its density. Make one "
          "a farfield or pressure boundary, or make a pair periodic.");
    }
    if (result_.iterations > 0) map_.measure_boundaries();
    finished_ = result_.iterations >= options.max_iterations;
  }

  SteadyResult run() {
    std::vector<double> x = map_.current();
    while (!finished_) {
      least_mixed_residual_ = infinity;
      mixed_iterations_ = 0;
      mix(
          flow_.mesh.communicator,
          [this](std::span<const double> from, std::span<double> residual) {
            return iterate(from, residual);
          },
          x);
      if (!finished_) prepare_next(x);
    }
    add_warnings();
    return result_;
  }

 private:
  [[nodiscard]] double extra_path() const { return map_.rules().extra_path(); }

  [[nodiscard]] bool has_bad_start() const {
    // A run that goes on has come near, whatever a few thin cells do.
    return result_.iterations == options_.completed_iterations + 1 &&
           (change_.violence > violent || (result_.iterations == 1 && change_.largest > 1));
  }

  void prepare_next(std::vector<double>& x) {
    const bool starts_again = has_bad_start();
    if (starts_again) {
      map_.set_extra_path(0.3 * diameter(flow_.mesh), x);
      map_.fill_open_parts();
    } else if (extra_path() > 0) {
      map_.set_extra_path(next_extra_path(extra_path(), change_), x);
    }
    const bool is_new_map = map_.review_prediction();
    // A prediction sees more of the error, so the residuals before it do not compare.
    if (is_new_map) any_gain_.forget();
    if (is_new_map || starts_again) x = map_.current();
  }

  /// True while the mixing should keep its history.
  bool iterate(std::span<const double> x, std::span<double> residual) {
    change_ = map_.evaluate(x, residual);
    if (extra_path() == 0) watch_progress();
    const bool is_true_map = extra_path() == 0 && !map_.prediction_is_misplaced();
    report(is_true_map && map_.quality() == Predictor::Quality::full);
    constexpr double nearly_linear = 0.3;
    if (finished_ || !is_true_map || has_bad_start() || change_.largest > nearly_linear) {
      return false;
    }

    // The mixing sees only moments. While the rest of the distribution still drifts, its history
    // misleads it, which shows as a rising residual.
    constexpr double tolerated_rise = 1.05;
    least_mixed_residual_ = std::min(least_mixed_residual_, change_.rms);
    return ++mixed_iterations_ <= 2 || change_.rms <= tolerated_rise * least_mixed_residual_;
  }

  /// A flow that departs from equilibrium by less than 1 % is judged in proportion.
  [[nodiscard]] double residual_scale() const {
    return driving_ > round_off
               ? std::clamp(100 * (change_.departure + change_.rms), round_off, 1.0)
               : 1;
  }

  /// The round-off of the fluxes moves a gas the further, the less its viscosity resists. This is
  /// about a hundred times the residual that it leaves.
  [[nodiscard]] double highest_floor() const {
    return round_off * (10 + 0.1 * diameter(flow_.mesh) / change_.shortest_path);
  }

  /// Each remedy costs time or memory, so it waits until the iteration needs it.
  void watch_progress() {
    for (Patience* patience : {&any_gain_, &halving_, &tenfold_gain_}) patience->note(change_.rms);
    if (halving_.waited() >= 2) map_.follow_bounces();
    if (change_.rms < highest_floor()) return;
    if (halving_.waited() >= 6) map_.insist_on_prediction();
    // What a sweep still lags can swing ever wider.
    if (any_gain_.waited() >= 8) map_.damp_sweeps(0.4);
  }

  void report(bool is_trustworthy) {
    constexpr int floor_patience = 6;
    constexpr int stall_patience = 150;
    result_.residual = change_.rms / residual_scale();
    ++result_.iterations;
    const bool wanted = !observer_ || observer_(result_.iterations, result_.residual);
    const bool is_on_floor = options_.tolerance > 0 && change_.rms < highest_floor() &&
                             halving_.waited() >= floor_patience;
    const bool converged =
        is_trustworthy && (result_.residual <= options_.tolerance || is_on_floor);
    if (converged || !wanted) {
      result_.status = converged ? SteadyStatus::converged : SteadyStatus::interrupted;
    }
    finished_ = converged || !wanted || any_gain_.waited() >= stall_patience ||
                result_.iterations >= options_.max_iterations;
  }

  void add_warnings() {
    constexpr int slow = 40;
    if (result_.status == SteadyStatus::out_of_iterations && tenfold_gain_.waited() >= slow) {
      const char* verb = result_.iterations < options_.max_iterations ? "stalled" : "hardly gains";
      result_.warnings.push_back(fmt::format("the steady iteration {} at a residual of {:.2e}.{}",
                                             verb, result_.residual,
                                             diagnose(flow_, map_.rules(), change_)));
    }
    if (extra_path() > 0 && result_.status == SteadyStatus::out_of_iterations) {
      result_.warnings.emplace_back(
          "the iteration ended during its start, so the results are those of a more rarefied gas.");
    }
    if (map_.quality() == Predictor::Quality::failed) {
      result_.warnings.emplace_back(
          "the linear solver of the macroscopic prediction failed, so the residual may understate "
          "the error. Try --petsc \"-macro_ksp_max_it 5000\" or \"-macro_pc_type redundant\".");
    }
    if (result_.status == SteadyStatus::converged) warn_of_round_off();
    try {
      map_.check_result();
    } catch (const Error& error) {
      // More iterations may still mend it, so the state is worth keeping.
      result_.warnings.emplace_back(error.what());
    }
  }

  void warn_of_round_off() {
    const double noise = change_.rms / std::max(change_.departure, driving_);
    if (result_.residual <= options_.tolerance || driving_ <= round_off || noise < 1e-3) return;
    result_.warnings.push_back(fmt::format(
        "the flow is so faint that round-off may be {:.2g} % of it. Its loads are proportional to "
        "its driving: drive it {:.0e} times harder, and scale them back.",
        100 * std::min(noise, 1.0), 1e5 * noise));
  }

  const Discretisation& flow_;
  const SteadyOptions& options_;
  const SteadyObserver& observer_;
  FixedPointMap map_;
  double driving_;
  SteadyResult result_;
  Change change_;
  Patience any_gain_{0.9};
  Patience halving_{0.5};
  Patience tenfold_gain_{0.1};
  double least_mixed_residual_ = infinity;
  int mixed_iterations_ = 0;
  bool finished_ = false;
};

}  // namespace

SteadyResult solve_steady(Flow& flow, const SteadyOptions& options,
                          const SteadyObserver& observer) {
  return OuterLoop(flow, options, observer).run();
}

}  // namespace rarefy

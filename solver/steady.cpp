// The outer loop of the steady solver: when to mix, when to stop, and what to do when the
// iteration misbehaves.

#include "rarefy/solver/steady.hpp"

#include <fmt/format.h>

#include <limits>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/fixed_point.hpp"
#include "rarefy/solver/steady/mixer.hpp"

namespace rarefy {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Strategy {
  const char* description;
  double prediction_share;
  double sweep_share;
  Mixing mixing;
};

/// From the fastest to the safest.
constexpr std::array<Strategy, 3> strategies{{
    {"", 1, 1, {30, 1}},
    {"damped updates", 0.3, 0.6, {10, 0.7}},
    {"damped sweeps without the macroscopic prediction", 0, 0.6, {3, 0.7}},
}};

/// Tells whether the residual still falls.
class ProgressWatch {
 public:
  void note(double residual) {
    if (residual < 0.9 * best_) {
      best_ = residual;
      waited_ = 0;
    }
    ++waited_;
    blown_up_ = !(residual < std::max(1.0, 100 * best_));
  }
  [[nodiscard]] bool has_improved() const { return waited_ == 1; }
  [[nodiscard]] bool has_blown_up() const { return blown_up_; }
  [[nodiscard]] bool has_stalled() const { return waited_ > patience; }

 private:
  static constexpr int patience = 150;
  double best_ = infinity;
  int waited_ = 0;
  bool blown_up_ = false;
};

/// A run whose first change is violent goes on at first order until it has calmed down.
class StartUp {
 public:
  void note(double largest_change) {
    constexpr double violent = 0.3;
    constexpr double calm = 0.2;
    constexpr int longest = 200;
    active_ = undecided_ ? largest_change > violent
                         : active_ && largest_change > calm && ++iterations_ < longest;
    undecided_ = false;
  }
  [[nodiscard]] bool is_active() const { return active_; }

 private:
  bool undecided_ = true;
  bool active_ = false;
  int iterations_ = 0;
};

class OuterLoop {
 public:
  OuterLoop(Flow& flow, const SteadyOptions& options, const SteadyObserver& observer)
      : ranks_(flow.subdomain().communicator),
        options_(options),
        observer_(observer),
        map_(flow.discretisation(), options.mass),
        best_states_(map_.states()) {
    if (flow.problem().scheme.limiter == Limiter::none) {
      limiter_advice_ = " Shocks and strong expansions need solver.limiter = \"venkatakrishnan\".";
    }
    result_.iterations = options.completed_iterations;
    if (map_.chambers().any_is_isolated()) {
      result_.warnings.emplace_back(
          "the gas touches no diffuse wall or opening, so its steady state depends on its initial "
          "energy and momentum, which the steady solver does not keep. Use solver.mode = "
          "\"transient\".");
    }
    if (result_.iterations > 0) map_.measure_boundaries();
    finished_ = result_.iterations >= options.max_iterations;
  }

  SteadyResult run() {
    for (const Strategy& strategy : strategies) {
      if (finished_) break;
      if (&strategy != &strategies.front()) {
        result_.warnings.push_back(fmt::format(
            "the steady iteration stopped improving at iteration {}, and fell back to {}.{}",
            result_.iterations, strategy.description, limiter_advice_));
      }
      attempt(strategy, &strategy == &strategies.back());
    }
    if (!finished_) {
      result_.warnings.push_back(fmt::format(
          "the steady iteration stalled at a residual of {:.2e}. The flow may have no steady "
          "state: try solver.mode = \"transient\", a finer mesh or a looser solver.tolerance.",
          result_.residual));
    }

    if (prediction_failed_) {
      result_.warnings.emplace_back(
          "the linear solver of the macroscopic prediction failed, so the residual may understate "
          "the error. Try --petsc \"-macro_ksp_max_it 5000\" or \"-macro_sub_pc_type lu\".");
    }
    try {
      map_.check_result();
    } catch (const Error& error) {
      // More iterations may still mend it, so the state is worth keeping.
      result_.warnings.emplace_back(error.what());
    }
    return result_;
  }

 private:
  /// Iterates until the run is finished or the strategy has failed.
  void attempt(const Strategy& strategy, bool is_last) {
    map_.set_prediction_share(strategy.prediction_share);
    map_.set_sweep_share(strategy.sweep_share);
    progress_ = {};
    start_up_ = {};
    try {
      std::vector<double> x = map_.current();
      while (!finished_ && !progress_.has_stalled() && (is_last || !progress_.has_blown_up())) {
        least_mixed_residual_ = infinity;
        mixed_iterations_ = 0;
        mix(
            ranks_, strategy.mixing,
            [this](std::span<const double> from, std::span<double> residual) {
              return iterate(from, residual);
            },
            x);
        if (map_.adopt_prediction()) x = map_.current();
      }
      if (finished_ || is_last || !progress_.has_blown_up()) return;
    } catch (const Error& error) {
      if (is_last || error.failure() != Failure::diverged) throw;
    }
    map_.start_again(best_states_);
  }

  /// True while the mixing should keep its history.
  bool iterate(std::span<const double> x, std::span<double> residual) {
    const bool first_order = start_up_.is_active();
    map_.set_first_order(first_order);
    const FixedPointMap::Change change = map_.evaluate(x, residual);

    start_up_.note(change.largest);
    if (first_order != start_up_.is_active()) progress_ = {};
    progress_.note(change.rms);
    if (progress_.has_improved()) best_states_ = map_.states();

    prediction_failed_ = change.quality == Predictor::Quality::failed;
    const bool outgrown = map_.lacks_prediction();
    report(change.rms, !first_order && !outgrown && change.quality == Predictor::Quality::full);
    if (finished_ || outgrown || progress_.has_stalled() || progress_.has_blown_up()) return false;
    if (first_order || start_up_.is_active() || change.largest > trusted_step) return false;

    // The mixing sees only moments. While the rest of the distribution still drifts, its history
    // misleads it, which shows as a rising residual.
    constexpr double tolerated_rise = 1.05;
    least_mixed_residual_ = std::min(least_mixed_residual_, change.rms);
    return ++mixed_iterations_ <= 2 || change.rms <= tolerated_rise * least_mixed_residual_;
  }

  void report(double residual, bool is_trustworthy) {
    result_.residual = residual;
    ++result_.iterations;
    const bool wanted = !observer_ || observer_(result_.iterations, residual);
    const bool converged = is_trustworthy && residual <= options_.tolerance;
    if (converged || !wanted) {
      result_.status = converged ? SteadyStatus::converged : SteadyStatus::interrupted;
    }
    finished_ = converged || !wanted || result_.iterations >= options_.max_iterations;
  }

  Communicator ranks_;
  const SteadyOptions& options_;
  const SteadyObserver& observer_;
  FixedPointMap map_;
  std::vector<GasState> best_states_;
  std::string limiter_advice_;
  SteadyResult result_;
  ProgressWatch progress_;
  StartUp start_up_;
  double least_mixed_residual_ = infinity;
  int mixed_iterations_ = 0;
  bool prediction_failed_ = false;
  bool finished_ = false;
};

}  // namespace

SteadyResult solve_steady(Flow& flow, const SteadyOptions& options,
                          const SteadyObserver& observer) {
  return OuterLoop(flow, options, observer).run();
}

}  // namespace rarefy

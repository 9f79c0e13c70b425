// The outer loop of the steady solver: when to start again, and when to stop.

#include "rarefy/solver/steady.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <functional>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/balance.hpp"
#include "rarefy/solver/steady/diagnosis.hpp"
#include "rarefy/solver/steady/iteration.hpp"
#include "rarefy/solver/steady/iteration_error.hpp"
#include "rarefy/solver/steady/start.hpp"

namespace rarefy {
namespace {

class OuterLoop final : private Iteration {
 public:
  OuterLoop(Flow& flow, FixedPointMap& map, const SteadyOptions& options,
            const SteadyObserver& observer)
      : Iteration(map), results_(flow), options_(options), observer_(observer) {
    for (const SpeciesMap& own : map.species()) {
      errors_.emplace_back(mesh_);
      // One that is missing so far counts if it is being fed.
      if (own.pass().is_present() || own.chambers().feeds_above(own.pass().vacuum_density())) {
        driving_ = std::max(driving_, measure_driving(own.flow()));
      }
    }
    result_.iterations = options.completed_iterations;
    if (has_any(&Chambers::any_fills_up)) {
      throw_bad_input(fmt::format(
          "{} enters a part of the mesh that none can leave, so there is no steady state. Add a "
          "pump or an opening, or use solver.mode = \"transient\".",
          map.gases().are_mixed() ? "a species" : "gas"));
    }
    if (std::ranges::all_of(map.species(), [](const SpeciesMap& own) {
          return own.chambers().any_is_isolated();
        })) {
      result_.warnings.emplace_back(
          "the gas touches no opening or diffuse wall of a given temperature, so its steady state "
          "depends on its initial energy and momentum, which the steady solver does not keep. Use "
          "solver.mode = \"transient\".");
    }
    if (has_any(&Chambers::any_is_adrift)) {
      result_.warnings.emplace_back(
          "the gas is open through outflow boundaries alone, so nothing sets its density. Make one "
          "a farfield or pressure boundary, or make a pair periodic.");
    }
    if (options.extra_path.value_or(0) > 0) {
      std::vector<double> x = map_.current();
      map_.set_extra_path(options.extra_path.value_or(0), x);
      map_.review_acceleration();
    }
    if (result_.iterations > 0) map_.measure_boundaries();
    if (result_.iterations == 0 && !options.extra_path) map_.make_a_trial();
  }

  SteadyResult run() {
    if (result_.iterations < options_.max_iterations) iterate();
    result_.extra_path = extra_path();
    add_warnings();
    return result_;
  }

 private:
  [[nodiscard]] double extra_path() const { return map_.extra_path(); }

  [[nodiscard]] bool has_any(bool (Chambers::*fault)() const) const {
    return std::ranges::any_of(map_.species(),
                               [&](const SpeciesMap& own) { return (own.chambers().*fault)(); });
  }

  void note_errors(double strength) {
    for (std::size_t a = 0; a < errors_.size(); ++a) {
      const Flow& own = results_.species_count() > 0 ? results_.species(a) : results_;
      errors_[a].note(own.patch_loads(), map_.species()[a].pass().moments(), strength);
    }
  }

  template <class Estimate>
  [[nodiscard]] double largest_error(const Estimate& estimate) const {
    double largest = 0;
    for (std::size_t a = 0; a < errors_.size(); ++a) {
      if (map_.species()[a].pass().is_present()) largest = std::max(largest, estimate(errors_[a]));
    }
    return largest;
  }

  [[nodiscard]] bool must_start_again() const override {
    // A run that goes on has come near, whatever a few thin cells do.
    return result_.iterations == options_.completed_iterations + 1 && !options_.extra_path &&
           (change_.relative_update > tuning::nonlinear_update ||
            (result_.iterations == 1 && change_.largest > 1));
  }

  void prepare_start(std::vector<double>& x) override {
    if (must_start_again()) {
      start_again(map_, driving_);
    } else if (extra_path() > 0) {
      shorten_extra_path(map_, change_, x);
    }
  }

  /// A flow that departs from equilibrium by less than 1 % is judged in proportion.
  [[nodiscard]] double residual_scale() const {
    return driving_ > round_off
               ? std::clamp(100 * (change_.departure + change_.rms), round_off, 1.0)
               : 1;
  }

  bool has_converged(bool measures_error) {
    const double strength =
        driving_ > round_off ? std::clamp(change_.departure + change_.rms, round_off, 1.0) : 1;
    if (options_.iteration_error > 0 || awaits_near_steadiness_) note_errors(strength);
    if (!measures_error) {
      for (IterationError& error : errors_) error.forget();
      return false;
    }
    imbalance_ = measure_imbalance(map_, strength);
    if (options_.tolerance > 0 && is_on_floor()) return true;
    // If the acceleration undoes each pass, nothing moves, though the kinetic equation is not met.
    const bool has_settled =
        largest_error(std::mem_fn(&IterationError::estimate)) < options_.iteration_error &&
        change_.swept <= tuning::most_undone * change_.rms;
    return is_balanced() && (result_.residual <= options_.tolerance || has_settled);
  }

  [[nodiscard]] bool is_balanced() const {
    const double tolerated = tuning::imbalance_per_tolerance * options_.tolerance;
    return std::max(imbalance_.mass, imbalance_.energy) <=
               std::max(tuning::largest_imbalance, tolerated) &&
           imbalance_.net_flows <= std::max(tuning::largest_net_imbalance, tolerated);
  }

  bool is_finished(bool measures_error) override {
    result_.residual = change_.residual() / residual_scale();
    ++result_.iterations;
    bool wanted = observer_(result_.iterations, result_.residual);
    const bool converged = has_converged(measures_error);
    if (wanted && !converged && awaits_near_steadiness_ &&
        result_.iterations < options_.max_iterations &&
        std::max({largest_error(std::mem_fn(&IterationError::rough_estimate)), imbalance_.mass,
                  imbalance_.energy}) < options_.nearly_steady) {
      awaits_near_steadiness_ = false;
      wanted = options_.when_nearly_steady();
    }
    if (converged || !wanted) {
      result_.status = converged ? SteadyStatus::converged : SteadyStatus::interrupted;
    }
    return converged || !wanted || any_gain_.waited() >= tuning::stall_iterations ||
           result_.iterations >= options_.max_iterations;
  }

  void add_warnings() {
    constexpr int slow = 40;
    if (result_.status == SteadyStatus::out_of_iterations && tenfold_gain_.waited() >= slow) {
      const SpeciesMap& worst = map_.species()[change_.worst_species];
      const char* verb = result_.iterations < options_.max_iterations ? "stalled" : "hardly gains";
      result_.warnings.push_back(fmt::format("the steady iteration {} at a residual of {:.2e}.{}",
                                             verb, result_.residual,
                                             diagnose(worst.flow(), worst.rules(), change_)));
    }
    if (result_.status == SteadyStatus::out_of_iterations && !is_balanced()) {
      result_.warnings.push_back(fmt::format(
          "the flow is not steady yet: what enters and what leaves differ by {:.2g} % in "
          "mass and {:.2g} % in energy.",
          100 * std::max(imbalance_.mass, imbalance_.net_flows), 100 * imbalance_.energy));
    }
    if (extra_path() > 0 && result_.status == SteadyStatus::out_of_iterations) {
      result_.warnings.emplace_back(
          "the iteration ended during its start, so the results are those of a more rarefied gas.");
    }
    if (map_.quality() == SyntheticAcceleration::Quality::failed) {
      result_.warnings.emplace_back(
          "the linear solver of the synthetic acceleration failed, so the residual may understate "
          "the error. Try --petsc \"-macro_ksp_max_it 5000\" or \"-macro_pc_type redundant\".");
    }
    if (result_.status == SteadyStatus::converged && is_on_floor()) warn_of_round_off();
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

  const Flow& results_;
  std::deque<IterationError> errors_;  ///< For each species.
  Imbalance imbalance_;
  const SteadyOptions& options_;
  const SteadyObserver& observer_;
  double driving_ = 0;
  bool awaits_near_steadiness_ = options_.when_nearly_steady != nullptr;
  SteadyResult result_;
};

}  // namespace

SteadyResult solve_steady(Flow& flow, const SteadyOptions& options,
                          const SteadyObserver& observer) {
  FixedPointMap map(flow.gases(), options.mass);
  const SteadyObserver informed = [&](int iteration, double residual) {
    std::deque<KnownMoments> known;
    for (const SpeciesMap& own : map.species())
      known.emplace_back(own.flow(), own.pass().moments());
    return !observer || observer(iteration, residual);
  };
  return OuterLoop(flow, map, options, informed).run();
}

}  // namespace rarefy

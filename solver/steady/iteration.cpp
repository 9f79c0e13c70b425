#include "rarefy/solver/steady/iteration.hpp"

#include <algorithm>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {

void Iteration::iterate() {
  std::vector<double> x = map_.current();
  while (true) {
    const double inverse_cfl = map_.inverse_cfl();
    Evaluation evaluation = map_.evaluate(x, change_);
    const bool is_true_gas = map_.extra_path() == 0;
    for (StagnationCounter* counter : {&any_gain_, &halving_, &tenfold_gain_}) {
      if (is_true_gas) counter->note(change_.rms);
    }
    const bool is_true_map = is_true_gas && !map_.acceleration_is_misplaced();
    if (is_finished(is_true_map && map_.quality() == SyntheticAcceleration::Quality::full)) return;

    // Another pseudo time step makes another map, whose residuals do not compare.
    if (map_.inverse_cfl() != inverse_cfl) forget_mixing();
    x = is_true_map && !must_start_again() ? mix(std::move(evaluation))
                                           : change_map(std::move(evaluation.image));
  }
}

void Iteration::forget_mixing() {
  mixer_.forget();
  mixed_iterations_ = 0;
}

/// Most of a confined gas's error lies beyond its moments, so mixing them is a last resort.
bool Iteration::plain_steps_stall() {
  if (plain_halving_.waited() < tuning::stagnant_unmixed) plain_halving_.note(change_.rms);
  return plain_halving_.waited() >= tuning::stagnant_unmixed;
}

/// Where the Navier-Stokes equations get a few modes wrong, those grow, and so would end each
/// mixing before it had learnt them. The moments are nearly all of such a gas, so a long history
/// holds.
bool Iteration::must_persist() {
  if (mixed_halving_.waited() < tuning::stagnant_mixed) mixed_halving_.note(change_.rms);
  if (mixed_halving_.waited() < tuning::stagnant_mixed) return false;
  mixer_.deepen();
  return true;
}

/// The mixing sees only moments. While the rest of the distribution still drifts, its history
/// misleads it, which shows as a residual that rises.
std::vector<double> Iteration::mix(Evaluation evaluation) {
  if (map_.confines() && change_.largest <= tuning::nearly_linear && !plain_steps_stall()) {
    forget_mixing();
    return mixer_.interpolate(std::move(evaluation));
  }
  // A mixture converges more slowly if it persists.
  const bool persists = map_.accelerates() && !map_.gases().are_mixed() && must_persist();
  const double rise = persists ? tuning::persistent_rise : tuning::tolerated_rise;
  least_residual_ = mixed_iterations_ == 0 ? change_.rms : std::min(least_residual_, change_.rms);
  const bool gains =
      ++mixed_iterations_ <= tuning::unjudged_mixings || change_.rms <= rise * least_residual_;
  if (gains && change_.largest <= tuning::nearly_linear) {
    Mixer::Mixture mixture = mixer_.extrapolate(std::move(evaluation));
    map_.extend(mixture.further);
    return std::move(mixture.point);
  }
  if (!gains) {
    map_.renew_linearisation();
    // An extension stirs up the quick modes. Plain steps must lay the slow one bare again.
    plain_halving_ = StagnationCounter(0.5);
  }
  // A plain step is not safe in a confined gas, as the model of the flights can overshoot tenfold
  // in a pump. Nor is it where steps undo each other, as at the foot of a strong shock.
  if (!map_.confines() && !mixer_.swings(evaluation)) mixer_.forget();
  mixed_iterations_ = 0;
  return mixer_.interpolate(std::move(evaluation));
}

std::vector<double> Iteration::change_map(std::vector<double> image) {
  forget_mixing();
  mixed_halving_ = StagnationCounter(0.5);
  const bool starts_again = must_start_again();
  prepare_start(image);
  const bool is_new_map = map_.review_acceleration();
  // A synthetic update sees more of the error, so the residuals before it do not compare.
  if (is_new_map) any_gain_.forget();
  return is_new_map || starts_again ? map_.current() : image;
}

/// The round-off of the fluxes moves a gas the further, the less its viscosity resists. The bound
/// is about a hundred times the residual that it leaves.
bool Iteration::is_on_floor() const {
  if (halving_.waited() < tuning::stagnant_on_floor) return false;
  const double magnification = diameter(mesh_) / change_.shortest_path + map_.regime().memory;
  return change_.residual() < round_off * (10 + 0.1 * magnification);
}

}  // namespace rarefy

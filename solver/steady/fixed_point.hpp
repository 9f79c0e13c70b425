#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "rarefy/solver/steady/species_map.hpp"
#include "rarefy/solver/steady/synthetic/acceleration.hpp"

namespace rarefy {

/// The steady iteration as a map from moments to better moments, for the outer loop to accelerate.
/// A vector is that of each species in turn; one gas is one species. Every call but the accessors
/// is collective.
class FixedPointMap {
 public:
  using State = std::vector<std::vector<Variables>>;  ///< Of each species, in each owned cell.

  /// Each chamber keeps its mass. If they fill the mesh, `mass` may set their sum.
  FixedPointMap(Gases& gases, std::optional<double> mass);

  [[nodiscard]] Gases& gases() const { return gases_; }
  [[nodiscard]] const std::deque<SpeciesMap>& species() const { return species_; }
  [[nodiscard]] double extra_path() const { return species_[0].rules().extra_path(); }
  /// The most that any species has of each measure.
  [[nodiscard]] const Regime& regime() const { return regime_; }
  /// Whether the flights of confined molecules are followed.
  [[nodiscard]] bool confines() const;
  /// Whether the Navier-Stokes equations accelerate it.
  [[nodiscard]] bool accelerates() const { return accelerates_; }
  /// Of the last evaluation.
  [[nodiscard]] SyntheticAcceleration::Quality quality() const {
    return acceleration_ && accelerates_ ? acceleration_->quality()
                                         : SyntheticAcceleration::Quality::full;
  }
  [[nodiscard]] double inverse_cfl() const {
    return acceleration_ && accelerates_ ? acceleration_->inverse_cfl() : 0;
  }

  /// Finds the boundary fluxes of a restored distribution. Until then, those of the walls are
  /// guessed from their cells, and imposing that guess would undo its convergence.
  void measure_boundaries();

  /// The vector of the distribution as it is now.
  [[nodiscard]] std::vector<double> current() const;
  [[nodiscard]] State state() const;
  /// How far it is now from another state, measured as a Change is.
  [[nodiscard]] double distance_from(const State& other) const;
  /// The next evaluation will be thrown away if its step is too long, so need not shorten it well.
  void make_a_trial() { is_trial_ = true; }
  /// Makes one pass from `x`, or from as near to it as is safe, and accelerates it.
  Evaluation evaluate(std::span<const double> x, Change& change);
  /// Says that the next point lies beyond the last image by so many times that step. A confined
  /// gas's whole distribution then follows it.
  void extend(double factor);
  /// The next synthetic update linearises again, unless the state has all but stood still.
  void renew_linearisation() {
    if (acceleration_) acceleration_->expire();
  }

  /// From now on the fixed point is an implicit Euler step of 1 / `rate` from each species' origin.
  void set_step(std::span<const BlockArray<double>> origins, double rate);
  /// Takes up the flow's distribution, after something else has changed it.
  void measure();

  /// Gives each part of the mesh that has an opening this share of the gas that feeds it.
  void fill_open_parts(double share);
  /// Lengthens every free path by `length` from now on, and adjusts `x` to that.
  void set_extra_path(double length, std::span<double> x);
  /// Whether the gas has become dense enough to need a synthetic update, or too thin for one.
  [[nodiscard]] bool acceleration_is_misplaced() const;
  /// Starts or stops the acceleration if so; vectors then change their layout.
  bool review_acceleration();
  /// Brings `confines` up to date, and returns it.
  bool survey_confinement();

  /// Throws a diverged Error if any cell is unphysical.
  void check_result() const;

 private:
  template <class Value>
  [[nodiscard]] std::span<Value> part_of(std::span<Value> x, int a) const;
  /// Spreads the targets to the halo, and lets a mixture's species meet there.
  void surround();
  void prepare_passes();
  void measure_regime();
  [[nodiscard]] std::vector<std::vector<double>> density_factors(
      const std::vector<std::vector<Amount>>& amounts) const;
  void settle_heat_fluxes();
  void add_exchange(std::span<SyntheticPart> parts);
  std::vector<std::vector<LimitedUpdate>> find_synthetic_update(
      SyntheticAcceleration& acceleration);

  Gases& gases_;
  const Subdomain& mesh_;
  std::deque<SpeciesMap> species_;
  std::optional<SyntheticAcceleration> acceleration_;
  Regime regime_;
  bool accelerates_ = false;
  bool is_trial_ = false;
};

}  // namespace rarefy

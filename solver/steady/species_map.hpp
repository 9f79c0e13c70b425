#pragma once

#include <functional>
#include <span>
#include <vector>

#include "rarefy/solver/steady/change.hpp"
#include "rarefy/solver/steady/mixer.hpp"
#include "rarefy/solver/steady/ordinates/confinement.hpp"
#include "rarefy/solver/steady/policy/regime.hpp"
#include "rarefy/solver/steady/synthetic/update_limiter.hpp"

namespace rarefy {

/// How much of a species an update leaves in a cell.
struct Amount {
  double density = 0;
  double pressure = 0;
  double wanted_pressure = pressure;  ///< Before a limit on the species alone.
};

/// The part of a FixedPointMap that is one gas's, or one species' of a mixture.
///
/// Its vector holds the Variables of each owned cell. Without the Navier-Stokes acceleration it has
/// the density in place of its log, and then the mass flux that each wall face emits: a thin gas is
/// linear in those. With it, a species has its partial pressure there, so that no mixing upsets
/// their sum. Every call but the accessors is collective.
class SpeciesMap {
 public:
  /// Each chamber keeps its mass. The flow stores f itself.
  explicit SpeciesMap(Discretisation& flow);

  [[nodiscard]] Discretisation& flow() const { return flow_; }
  [[nodiscard]] const Chambers& chambers() const { return chambers_; }
  [[nodiscard]] KineticPass& pass() { return pass_; }
  [[nodiscard]] const KineticPass& pass() const { return pass_; }
  [[nodiscard]] const SteadyRules& rules() const { return pass_.rules(); }
  [[nodiscard]] const Regime& regime() const { return regime_; }
  /// The moments that the last pass started from, for each local cell.
  [[nodiscard]] std::span<const SourceMoments> targets() const { return targets_; }
  /// Whether the flights of confined molecules are followed.
  [[nodiscard]] bool confines() const { return confinement_.is_found(); }
  /// That the chambers keep.
  [[nodiscard]] double mass() const;
  void scale_masses(double factor);

  [[nodiscard]] std::size_t size() const { return first_wall() + walls_.size(); }
  /// The vector of the distribution as it is now.
  [[nodiscard]] std::vector<double> current() const;
  /// Those of each owned cell, as they are now.
  [[nodiscard]] std::vector<Variables> variables() const;
  /// How far it is now from other Variables of each owned cell, measured as a Change is.
  [[nodiscard]] double distance_from(const std::function<Variables(int)>& other_of) const;

  // An evaluation is the first three, and then either the next or all the others.

  /// Goes to `x`, or as near to it as is safe. Returns the amount in each owned cell.
  std::vector<Amount> choose_targets(std::span<const double> x);
  /// Ends that, with a factor on the density of each.
  void scale_targets(std::span<const double> x, std::span<const double> factors);
  void share_targets() { pass_.share_targets(targets_); }
  /// Makes a pass, and follows the later flights of its molecules.
  Evaluation step_with_flights(Change& change);
  void pass_for_navier_stokes();
  /// The net inflow that it leaves in each owned cell.
  std::vector<Conserved> inflows();
  /// What the synthetic update starts from, after that.
  [[nodiscard]] SourceMoments swept(int cell) const { return decode(swept_[cell]); }
  std::vector<Amount> take_synthetic_update(std::span<const LimitedUpdate> updates);
  Evaluation scaled_image(std::span<const double> x, std::span<const double> factors,
                          Change& change);

  /// For each owned cell, the factor on `density` that gives its chamber the right mass.
  [[nodiscard]] std::vector<double> mass_factors(const std::function<double(int)>& density) const;

  /// Takes up the flow's distribution, after something else has changed it.
  void measure();
  void measure_regime();
  /// Gives each part of the mesh that has an opening this share of the gas that feeds it.
  void fill_open_parts(double share);
  /// Lengthens every free path by `length` from now on, and adjusts `x` to that.
  void set_extra_path(double length, std::span<double> x);
  /// Says whether the Navier-Stokes equations accelerate it from now on.
  void set_accelerated(bool accelerates);
  void survey_confinement();

  /// Throws a diverged Error if any cell is unphysical.
  void check_result() const;

 private:
  [[nodiscard]] Variables load(std::span<const double> x, int cell) const;
  void store(const Variables& variables, std::span<double> x, int cell) const;
  [[nodiscard]] std::size_t first_wall() const { return used_.size() * mesh_.owned_cell_count; }
  [[nodiscard]] double least_flux() const { return 100 * pass_.vacuum_density(); }
  [[nodiscard]] bool holds_pressure() const { return accelerates_ && flow_.is_mixed(); }

  [[nodiscard]] SourceMoments usable_moments(int cell) const;
  [[nodiscard]] SourceMoments reachable(int cell, Variables wanted) const;
  void check_for_breakdown() const;
  void weigh_pressure(int cell, Variables image, Evaluation& result, Variables& change) const;
  void keep_masses();

  Discretisation& flow_;
  const Subdomain& mesh_;
  std::vector<int> used_;  ///< The entries of Variables that a vector holds.
  Chambers chambers_;
  std::vector<double> masses_;
  KineticPass pass_;
  std::vector<SourceMoments> targets_;
  std::vector<Variables> swept_;
  std::vector<Variables> withheld_;  ///< By the limiter, of the synthetic update.
  std::vector<PatchFace*> walls_;
  Confinement confinement_;
  Regime regime_;
  bool accelerates_ = false;
};

}  // namespace rarefy

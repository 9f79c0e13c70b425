#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "rarefy/solver/steady/sweep/kinetic_pass.hpp"
#include "rarefy/solver/steady/synthetic/bulk.hpp"
#include "rarefy/solver/steady/synthetic/chambers.hpp"
#include "rarefy/solver/steady/synthetic/macroscopic.hpp"
#include "rarefy/solver/steady/synthetic/pseudo_time_step.hpp"

namespace rarefy {

/// One species after its pass.
struct SyntheticPart {
  const KineticPass& pass;
  const Chambers& chambers;
  std::span<const SourceMoments> moments;  ///< That the pass started from: physical, with the halo.
  std::vector<Conserved> inflows;
};

/// The general synthetic iterative scheme (GSIS): how far the moments still have to move after a
/// pass. A pass carries information about one mean free path; the macroscopic equations carry it
/// across the domain. Each species of a mixture has its own, and they exchange momentum and energy.
///
/// While the steps are too long to be linear, a pseudo time step holds them back.
class SyntheticAcceleration {
 public:
  /// Only a full synthetic update measures the error: a damped or failed one may be far too short.
  enum class Quality { full, damped, failed };

  explicit SyntheticAcceleration(Gases& gases);

  /// For each species and owned cell, where the update takes the state that `swept` gives. A step
  /// that is too long is solved for again with a shorter pseudo time step, unless it is a trial.
  /// Collective.
  std::vector<std::vector<LimitedUpdate>> solve(std::span<SyntheticPart> parts,
                                                const std::function<GasState(int, int)>& swept,
                                                bool is_trial);
  /// The next synthetic update linearises again, unless the state has all but stood still.
  void expire() { is_suspect_ = true; }
  /// Forgets the pseudo time step and the state, but keeps the matrices' layout.
  void start_afresh();

  // Of the last synthetic update.
  [[nodiscard]] Quality quality() const { return quality_; }
  [[nodiscard]] double inverse_cfl() const { return inverse_cfl_; }

 private:
  [[nodiscard]] bool has_drifted(const SyntheticPart& part, int a) const;
  [[nodiscard]] bool is_outdated(std::span<const SyntheticPart> parts) const;
  void remove_net_mass(SyntheticPart& part, int a) const;
  void measure_viscous_speed(std::span<const SyntheticPart> parts);
  void linearise(std::span<const SyntheticPart> parts);
  /// The species in an owned cell, with their changes if there are any.
  std::span<const SpeciesUpdate> gather(int cell, std::span<const Unknowns> changes);
  double length_of(std::span<const Unknowns> changes);

  Gases& gases_;
  const Subdomain& mesh_;
  std::vector<Level> levels_;
  std::vector<double> longest_flights_;
  Quality quality_ = Quality::full;
  double viscous_speed_ = 0;  ///< At which momentum diffuses across the domain.
  PseudoTimeStep pseudo_step_;
  std::vector<SpeciesUpdate> gathered_;

  std::optional<MacroscopicSystem> system_;
  // Where it was linearised.
  bool is_stale_ = true;
  bool is_suspect_ = false;
  std::vector<std::vector<GasState>> states_;
  double extra_path_ = 0;
  double time_rate_ = 0;    ///< Of the first species.
  double inverse_cfl_ = 0;  ///< One over the pseudo time step's Courant number.
};

}  // namespace rarefy

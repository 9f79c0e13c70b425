#pragma once

#include <memory>
#include <vector>

#include "rarefy/solver/steady/chambers.hpp"
#include "rarefy/solver/steady/kinetic_pass.hpp"
#include "rarefy/solver/steady/macroscopic.hpp"

namespace rarefy {

/// Predicts how far the moments still have to move after a pass. A pass carries information about
/// one mean free path; the macroscopic equations carry it across the domain.
///
/// Far from the solution a pseudo time step holds the prediction back: one for the domain, which
/// follows the change of velocity, and one for each cell whose step was too long to trust.
class Predictor {
 public:
  /// Only a full prediction measures the error: a damped or failed one may be far too short.
  enum class Quality { full, damped, failed };

  Predictor(const Discretisation& flow, const Chambers& chambers);

  /// Whether the domain is so many mean free paths wide that passes alone are slow. Collective.
  static bool is_needed(const Discretisation& flow, std::span<const SourceMoments> moments);

  /// The change for each owned cell. `moments` are physical and cover the halo. Collective.
  std::vector<Unknowns> predict(KineticPass& pass, std::span<const SourceMoments> moments);

  /// Of the last prediction.
  [[nodiscard]] Quality quality() const { return quality_; }

 private:
  [[nodiscard]] bool has_drifted(std::span<const SourceMoments> moments) const;
  void remove_net_mass(std::vector<Conserved>& inflows,
                       std::span<const SourceMoments> moments) const;
  void linearise(const KineticPass& pass, std::span<const SourceMoments> moments);
  [[nodiscard]] double damping_after(std::span<const Unknowns> changes) const;
  bool brake(std::span<const Unknowns> changes);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  const Chambers& chambers_;
  double longest_flight_;
  Quality quality_ = Quality::full;
  bool braked_ = false;
  std::unique_ptr<MacroscopicSystem> system_;
  std::vector<GasState> states_;  ///< Where the system was linearised.
  bool first_order_ = false;
  double damping_ = 0;
  double wanted_damping_ = 0;
  double diffusion_rate_ = 0;
  std::vector<double> brakes_;  ///< For each owned cell: one over its pseudo CFL number.
  bool brakes_changed_ = false;
};

}  // namespace rarefy

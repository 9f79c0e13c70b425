#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "rarefy/solver/gas/unknowns.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"
#include "rarefy/solver/transport/damped_switch.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// The upwinding that a face needs, by its causes.
struct Dissipation {
  double viscous = 0;
  double acoustic = 0;  ///< For a step in pressure.
  double convective = 0;
  double speed = 0;  ///< Of the gas, over the next.
  double thermal_speed = 0;

  [[nodiscard]] double upwinding() const { return upwinding_for(viscous + acoustic + convective); }
  /// With little upwinding, nothing else would couple the pressures of neighbouring cells. This is
  /// the drift that a unit jump in log pressure drives against the dissipation, as in Rhie and
  /// Chow's interpolation.
  [[nodiscard]] double rhie_chow_drift() const {
    return 0.15 * (1 - upwinding()) * thermal_speed / (viscous + acoustic + std::min(1.0, speed));
  }
};

/// Of a species, on a face.
struct PartialPressure {
  double own = 0;   ///< As its slopes extrapolate it.
  double even = 0;  ///< Its share of the mixture's pressure, as they would extrapolate that.
};

/// How the steady solver reconstructs each cell and face. At rest it is a continuous function of
/// the moments, which is what lets the iteration converge, and makes its answer independent of its
/// path.
class SteadyRules {
 public:
  struct FaceTerms {
    FaceRule rule;
    Dissipation dissipation{};  ///< Of an inner face or a seam.
    /// That of the whole gas. All species drift by this, or the drift would separate them.
    Dissipation whole = dissipation;
    PartialPressure pressure{};
    double opening_pressure = 0;  ///< The species' own on an opening, with what its shear adds.
    double imposed_share = 1;     ///< The upwinding that its composition needs there.

    /// How far a mixture's pressure is made even. Where molecules fly freely, it need not be.
    [[nodiscard]] double evenness() const { return 1 - std::pow(upwinding_for(whole.viscous), 2); }
  };

  explicit SteadyRules(const Discretisation& flow);

  /// Lengthens every molecule's free path. Zero gives the true gas.
  void set_extra_path(double length) { extra_path_ = length; }
  [[nodiscard]] double extra_path() const { return extra_path_; }
  /// One over the length of an implicit Euler step; zero in a steady flow.
  void set_time_rate(double rate) { time_rate_ = rate; }
  [[nodiscard]] double time_rate() const { return time_rate_; }
  /// Of a gas in a local cell. In a mixture, it is that of the cell's surroundings.
  [[nodiscard]] double relaxation_time(int cell, const GasState& state) const {
    if (flow_.is_mixed()) return flow_.surroundings[cell].time;
    return flow_.problem.gas.relaxation_time(state) + extra_path_ / std::sqrt(state.temperature);
  }
  /// The one that collisions use. The other serves for estimates.
  [[nodiscard]] double relaxation_time(int cell, const SourceMoments& gas) const {
    if (flow_.is_mixed()) return flow_.surroundings[cell].time;
    return flow_.model->recover(gas, 0).time + extra_path_ / std::sqrt(gas.state.temperature);
  }
  [[nodiscard]] double free_path(int cell, const GasState& state) const {
    return relaxation_time(cell, state) * std::sqrt(state.temperature);
  }
  /// Without the extra path.
  [[nodiscard]] double true_path(int cell, const GasState& state) const {
    return flow_.relaxation_time(cell, state) * std::sqrt(state.temperature);
  }

  /// `moments` are physical, and cover the halo. Every rank calls it.
  void choose(std::span<const SourceMoments> moments);

  /// For a reconstructed cell.
  [[nodiscard]] const SlopeRule& slope(int cell) const { return slopes_[cell]; }
  /// How far a species' limited slope follows its own amount in the cell, and not its neighbours'.
  [[nodiscard]] double saturation(int cell) const {
    return flow_.is_mixed() ? saturations_[cell] : 0;
  }
  [[nodiscard]] double cell_knudsen(int cell) const { return cell_knudsens_[cell]; }
  [[nodiscard]] double cell_path(int cell) const {
    return cell_knudsens_[cell] * flow_.thicknesses[cell];
  }
  /// For an active face.
  [[nodiscard]] const FaceTerms& face(int index) const { return faces_[index]; }
  FaceRule& rule_of(int index) { return faces_[index].rule; }

 private:
  struct MomentSlopes {
    Vec3 log_pressure;
    std::array<Vec3, 3> velocity;
  };

  struct PressureSlopes {
    Vec3 own;
    Vec3 whole;
  };

  /// A cell, and what it extrapolates to one of its faces.
  struct Side {
    GasState state;
    double cell_knudsen;
    double log_pressure;
    double log_fraction;
    double log_pressure_gain;
    Vec3 velocity_gain;
    // Of the whole gas. Its temperature gives the speed of its molecules.
    GasState whole_state = state;
    double whole_knudsen = cell_knudsen;
    PartialPressure pressure{};
    double slip =
        0;  ///< Of a species through the rest, in its thermal speeds. Diffusion's is small.
  };

  [[nodiscard]] MomentSlopes find_moment_slopes(int cell,
                                                std::span<const GradientTerm> terms) const;
  [[nodiscard]] PressureSlopes find_pressure_slopes(int cell, std::span<const GradientTerm> terms,
                                                    std::span<const SourceMoments> moments) const;
  [[nodiscard]] SlopeRule limited(int cell, SlopeRule rule, std::span<const GradientTerm> terms,
                                  std::span<const SourceMoments> moments);
  [[nodiscard]] Vec3 centrifugal_slope(int cell, const GasState& state) const;
  [[nodiscard]] double pressure_step(int cell, const Vec3& balanced) const;
  [[nodiscard]] double fraction_step(int cell) const;
  [[nodiscard]] double flux_fall(int cell, std::span<const SourceMoments> moments) const;
  [[nodiscard]] double species_factor(int cell, double factor,
                                      std::span<const SourceMoments> moments);
  [[nodiscard]] double positivity_factor(int cell, std::span<const GradientTerm> terms) const;
  [[nodiscard]] double extrapolated_pressure(const Face& face, double linear,
                                             std::span<const SourceMoments> moments) const;
  [[nodiscard]] FaceTerms choose_boundary(int index, std::span<const SourceMoments> moments) const;
  [[nodiscard]] Side side_of(int cell, const Vec3& centre,
                             std::span<const SourceMoments> moments) const;
  static Dissipation dissipation_between(const Vec3& normal, const Side& left, const Side& right);
  [[nodiscard]] FaceTerms choose_face(const Vec3& normal, const Side& left,
                                      const Side& right) const;
  void choose_seams(std::span<const SourceMoments> moments);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  double extra_path_ = 0;
  double time_rate_ = 0;
  std::vector<GradientTerm> changed_terms_;
  // For each local cell: the whole gas's state and pressure, and in a mixture this species' share
  // of that. A mixture's density is its number density.
  std::vector<GasState> whole_states_;
  std::vector<double> log_pressures_;
  std::vector<double> log_fractions_;

  // For each reconstructed cell.
  std::vector<double> cell_knudsens_;
  std::vector<SlopeRule> slopes_;
  std::vector<DampedSwitch> bound_strengths_;
  std::vector<MomentSlopes> moment_slopes_;      ///< Before the limiter.
  std::vector<PressureSlopes> pressure_slopes_;  ///< The same, in a mixture.
  std::vector<double> saturations_;

  std::vector<FaceTerms> faces_;
};

}  // namespace rarefy

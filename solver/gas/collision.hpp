#pragma once

#include <optional>

#include "rarefy/solver/gas/model.hpp"
#include "rarefy/solver/kernels/kernels.hpp"

namespace rarefy {

/// What a cell's f_S lends to those of its faces.
struct Loan {
  Polynomial correction;  ///< What conservation added, relative to the Maxwellian's peak.
  const double* gaussian = nullptr;  ///< Null for none.
  // Those of the Gaussian.
  Vec3 velocity{};
  double coldness = 0;    ///< One over the temperature.
  double distortion = 0;  ///< The square of its anisotropy.
};

/// What a pass over the cells offers the collision in one. Either may be null.
struct PassAids {
  double* gaussian = nullptr;        ///< Where to keep the Gaussian, so that it can be lent.
  const double* upcoming = nullptr;  ///< A block to fetch into cache meanwhile.
};

/// Builds the discrete form f_S of a model's target, for one gas at a time.
///
/// A finite rule does not return the moments of the continuous f_S, and the error would be divided
/// by tau. So the polynomial that multiplies the Gaussian is solved for: the discrete mass,
/// momentum, energy and heat flux are then exact.
class Collision {
 public:
  Collision(const VelocityGrid& grid, const Kernels& kernels, const GasModel& model,
            bool conservative);

  /// Takes up a physical gas. False if the velocity set is too coarse there to
  /// conserve; f_S is then the continuous one.
  bool set(const SourceMoments& moments) { return aim_at(model_.target(moments)); }
  /// The same for any target. That of a species has a small stress too.
  bool aim_at(const Target& target, const Anisotropy* anisotropy = nullptr,
              const PassAids& aids = {});
  /// The same for a Maxwellian.
  bool set(const GasState& state) { return aim_at({state, {}}); }

  /// Writes a blend of `values` and the current f_S.
  void blend(const double* values, const Blend& blend) const {
    kernels_.blend(grid_, filled(), values, blend);
  }
  /// Writes the current f_S over a block of finite values.
  void fill(double* target) const { blend(target, {target, 0, 1}); }
  /// Adds to each target its `equilibrium` times the rate at which the current Maxwellian changes
  /// under an acceleration, and a heating per unit mass. A null target is skipped.
  void add_source(const Vec3& acceleration, double heating, const Blend& first,
                  const Blend& second = {}) const;

  [[nodiscard]] Filled filled() const { return {equilibrium_, gaussian_}; }
  [[nodiscard]] Loan loan() const;
  /// `share` times f_S, with what two cells nearby lend. Faces use this: their flux is conservative
  /// whatever f_S is.
  [[nodiscard]] FaceEquilibrium borrow(const Target& target, const Loan& left, const Loan& right,
                                       double share, bool wants_gaussians) const;

 private:
  [[nodiscard]] double peak(const GasState& state) const;
  [[nodiscard]] Polynomial skewed_shape(const Target& target) const;
  [[nodiscard]] Equilibrium::Internal internal_part(const Target& target, double factor) const;
  [[nodiscard]] std::optional<Polynomial> match_moments_of(const Polynomial& shape) const;

  const VelocityGrid& grid_;
  const Kernels& kernels_;
  const GasModel& model_;
  bool conservative_;

  GasState state_;
  double distortion_ = 0;
  AlignedArray<double> own_room_;
  double* gaussian_;
  GaussianMoments sums_;
  Polynomial correction_;
  Equilibrium equilibrium_;
};

}  // namespace rarefy

#pragma once

#include "rarefy/solver/gas/model.hpp"

namespace rarefy {

/// Rotation with a temperature of its own. The target's two temperatures and two heat fluxes have
/// each gone part of the way to equilibrium, so these relax as in Rykov's model. Unlike his, the
/// target is one Gaussian and not the sum of two, which halves its cost.
class Rotating final : public GasModel {
 public:
  explicit Rotating(const Gas& gas);

  [[nodiscard]] SourceMoments measure(const Moments& sums) const override;
  [[nodiscard]] Colliding recover(const SourceMoments& stored, double lag) const override;
  [[nodiscard]] Target target(const SourceMoments& moments) const override;
  [[nodiscard]] SourceMoments held_back(const SourceMoments& from, const SourceMoments& to,
                                        double staying) const override;
  [[nodiscard]] Shares shares(double temperature) const override {
    return {translational_prandtl_, rotational_prandtl_, exchanged_share(temperature)};
  }
  [[nodiscard]] double equilibrated_dof() const override { return 0; }

 private:
  /// The nearest excess that leaves both temperatures positive.
  [[nodiscard]] double possible(double excess, double temperature) const;
  [[nodiscard]] double translational_temperature(const SourceMoments& moments) const;
  /// The share of the excess that is lost in the time tau.
  [[nodiscard]] double exchanged_share(double translational) const;

  Gas gas_;
  Rotation rotation_;
  double frequency_;  ///< The rate at which the excess fades, times tau Z.
  // The shares of the two heat fluxes that are lost in the time tau.
  double translational_prandtl_;
  double rotational_prandtl_;
};

}  // namespace rarefy

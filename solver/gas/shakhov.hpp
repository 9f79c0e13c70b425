#pragma once

#include "rarefy/solver/gas/model.hpp"

namespace rarefy {

/// Shakhov's model: the target keeps the share 1 - Pr of the heat flux. Any internal energy is in
/// equilibrium with translation.
class Shakhov final : public GasModel {
 public:
  explicit Shakhov(const Gas& gas) : gas_(gas) {}

  [[nodiscard]] SourceMoments measure(const Moments& sums) const override {
    const GasState state = sums.state(gas_);
    return {state, sums.energy_flux_in(state.velocity)};
  }

  [[nodiscard]] Colliding recover(const SourceMoments& stored, double lag) const override {
    const double tau = gas_.relaxation_time(stored.state);
    return {{stored.state, (tau / (tau + lag * gas_.prandtl)) * stored.heat_flux}, tau};
  }

  [[nodiscard]] Target target(const SourceMoments& moments) const override {
    return {moments.state, (1 - gas_.prandtl) * moments.heat_flux};
  }

  [[nodiscard]] SourceMoments held_back(const SourceMoments& from, const SourceMoments& to,
                                        double staying) const override {
    return {{}, staying * (1 / gas_.prandtl - 1) * (to.heat_flux - from.heat_flux)};
  }

  [[nodiscard]] Shares shares(double /*temperature*/) const override { return {gas_.prandtl}; }
  [[nodiscard]] double equilibrated_dof() const override { return gas_.internal_dof; }

 private:
  Gas gas_;
};

}  // namespace rarefy

#include "rarefy/solver/gas/rotating.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rarefy {
namespace {

/// Of the Eucken factors of rotation and translation. It is nitrogen's; both are scaled to give the
/// gas its Prandtl number.
constexpr double eucken_ratio = 1.48 / 2.32;

double translational_eucken(const Gas& gas) {
  return (5 + gas.internal_dof) / (gas.prandtl * (3 + gas.internal_dof * eucken_ratio));
}

}  // namespace

Rotating::Rotating(const Gas& gas)
    : gas_(gas),
      rotation_(gas.rotation.value_or(Rotation{})),
      frequency_(10 * (3 + gas.internal_dof) / ((5 - 2 * gas.omega) * (7 - 2 * gas.omega))),
      translational_prandtl_(5 / (3 * translational_eucken(gas))),
      rotational_prandtl_(1 / (eucken_ratio * translational_eucken(gas))) {}

double Rotating::possible(double excess, double temperature) const {
  constexpr double most = 0.999;
  return std::clamp(excess, -most * temperature, most * 3 / gas_.internal_dof * temperature);
}

double Rotating::translational_temperature(const SourceMoments& moments) const {
  const double temperature = moments.state.temperature;
  return temperature - gas_.internal_dof / 3 * possible(moments.rotational_excess, temperature);
}

/// The target cannot go beyond equilibrium, which bounds the rate where Z is small.
double Rotating::exchanged_share(double translational) const {
  using std::numbers::pi;
  const double coldness = rotation_.parker_temperature / translational;
  const double parker = 1 + pi / 2 * std::sqrt(pi * coldness) + pi * (1 + pi / 4) * coldness;
  return std::min(1.0, frequency_ * parker / rotation_.collisions);
}

SourceMoments Rotating::measure(const Moments& sums) const {
  const GasState state = sums.state(gas_);
  const double rotational = 4 * sums.internal_energy / (gas_.internal_dof * state.density);
  return {state, sums.energy_flux_in(state.velocity), rotational - state.temperature,
          sums.internal_flux - sums.internal_energy * state.velocity};
}

Colliding Rotating::recover(const SourceMoments& stored, double lag) const {
  SourceMoments moments = stored;
  GasState translation = stored.state;
  double tau = 0;
  // tau depends on the excess, but weakly: a second round makes it right to second order in time.
  for (int round = 0; round < (lag > 0 ? 2 : 1); ++round) {
    translation.temperature = translational_temperature(moments);
    tau = gas_.relaxation_time(translation);
    moments.rotational_excess =
        stored.rotational_excess * tau / (tau + lag * exchanged_share(translation.temperature));
  }
  moments.rotational_heat_flux =
      (tau / (tau + lag * rotational_prandtl_)) * stored.rotational_heat_flux;
  moments.heat_flux =
      moments.rotational_heat_flux + (tau / (tau + lag * translational_prandtl_)) *
                                         (stored.heat_flux - stored.rotational_heat_flux);
  return {moments, tau};
}

Target Rotating::target(const SourceMoments& moments) const {
  GasState state = moments.state;
  const double excess = possible(
      (1 - exchanged_share(translational_temperature(moments))) * moments.rotational_excess,
      state.temperature);
  state.temperature -= gas_.internal_dof / 3 * excess;
  return {state, (1 - translational_prandtl_) * (moments.heat_flux - moments.rotational_heat_flux),
          moments.state.temperature + excess,
          (1 - rotational_prandtl_) * moments.rotational_heat_flux};
}

SourceMoments Rotating::held_back(const SourceMoments& from, const SourceMoments& to,
                                  double staying) const {
  const Vec3 rotational = to.rotational_heat_flux - from.rotational_heat_flux;
  const Vec3 translational = to.heat_flux - from.heat_flux - rotational;
  const double kept = staying * (1 - exchanged_share(translational_temperature(from)));
  SourceMoments rest;
  rest.rotational_excess = kept / (1 - kept) * (to.rotational_excess - from.rotational_excess);
  rest.rotational_heat_flux = staying * (1 / rotational_prandtl_ - 1) * rotational;
  rest.heat_flux =
      rest.rotational_heat_flux + staying * (1 / translational_prandtl_ - 1) * translational;
  return rest;
}

}  // namespace rarefy

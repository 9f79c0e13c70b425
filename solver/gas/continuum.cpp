#include "rarefy/solver/gas/continuum.hpp"

#include <cmath>
#include <numbers>

namespace rarefy {
namespace {

/// The molecules above some speed along a normal, or a weighted sum of such ranges.
struct Range {
  double share;
  double edge;  ///< Their density in speed where they begin.
};

Range weighted(const GasState& state, const Vec3& normal, const Upwinding& upwinding) {
  const double root = std::sqrt(state.temperature);
  const double ratio = dot(state.velocity, normal) / root;
  const double more = upwinding.along - upwinding.against;
  return {upwinding.against + more * std::erfc(-ratio) / 2,
          more * std::numbers::inv_sqrtpi * std::exp(-ratio * ratio) / root};
}

/// The moments of a range of a Maxwellian, weighted by the `k`th power of the normal speed.
template <int k>
class RangeMoments {
 public:
  RangeMoments(const GasState& state, const Vec3& normal, const Gas& gas, const Range& range)
      : state_(state),
        normal_(normal),
        drift_(dot(state.velocity, normal)),
        sliding_(along_plane(state.velocity, normal)),
        other_heat_((2 + gas.internal_dof) * state.temperature / 4),
        edge_(range.edge),
        means_{range.share, drift_ * range.share + edge_ * state.temperature / 2} {
    means_[2] = drift_ * means_[1] + state.temperature / 2 * means_[0];
    means_[3] = drift_ * means_[2] + state.temperature * means_[1];
  }

  [[nodiscard]] Conserved value() const { return combine(means_); }

  [[nodiscard]] Jacobian jacobian() const {
    const double temperature = state_.temperature;
    const double weight = state_.density * means_[k];
    const Conserved whole = value();
    const Conserved by_heat = combine({-drift_ * edge_ / 2, temperature * edge_ / 4,
                                       temperature / 2 * means_[0], 1.5 * temperature * means_[1]});
    const Conserved by_drift = combine({edge_, means_[0], 2 * means_[1], 3 * means_[2]});
    Jacobian result;
    result(0, 0) = whole.mass;
    result(1, 0) = whole.energy;
    result(0, 1) = by_heat.mass;
    result(1, 1) = by_heat.energy + weight * other_heat_;
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      result(2 + i, 0) = whole.momentum[i];
      result(2 + i, 1) = by_heat.momentum[i];
      result(0, 2 + i) = normal_[i] * by_drift.mass;
      result(1, 2 + i) = normal_[i] * by_drift.energy + weight * sliding_[i];
      const double across = by_drift.momentum[i] - weight * normal_[i];
#pragma GCC unroll 3
      for (int j = 0; j < 3; ++j)
        result(2 + i, 2 + j) = across * normal_[j] + (i == j ? weight : 0);
    }
    return result;
  }

 private:
  /// Of the normal speed's first four powers, or their derivatives.
  using Means = std::array<double, 4>;

  [[nodiscard]] Conserved combine(const Means& of) const {
    const double other_energy = dot(sliding_, sliding_) / 2 + other_heat_;
    const double mass = state_.density * of[k];
    return {mass, state_.density * of[k + 1] * normal_ + mass * sliding_,
            state_.density * of[k + 2] / 2 + mass * other_energy};
  }

  GasState state_;
  Vec3 normal_;
  double drift_;
  Vec3 sliding_;
  double other_heat_;  ///< Of the degrees of freedom besides the normal one.
  double edge_;
  Means means_;
};

}  // namespace

Conserved conserved_of(const GasState& state, const Gas& gas) {
  const double energy =
      gas.heat_capacity() * state.temperature + dot(state.velocity, state.velocity) / 2;
  return {state.density, state.density * state.velocity, state.density * energy};
}

Equations carried_by(const GasState& state, const Gas& gas) {
  const double enthalpy = gas.gamma() * gas.heat_capacity() * state.temperature;
  return as_equations({1, state.velocity, enthalpy + dot(state.velocity, state.velocity) / 2});
}

Conserved flux_of(const GasState& state, const Vec3& normal, const Gas& gas,
                  const Upwinding& upwinding) {
  return RangeMoments<1>(state, normal, gas, weighted(state, normal, upwinding)).value();
}

Jacobian content_of(const GasState& state, const Gas& gas) {
  return RangeMoments<0>(state, {1, 0, 0}, gas, {1, 0}).jacobian();
}

Jacobian whole_flux(const GasState& state, const Vec3& normal, const Gas& gas) {
  return RangeMoments<1>(state, normal, gas, {1, 0}).jacobian();
}

Jacobian upwind_flux(const GasState& state, const Vec3& normal, const Gas& gas,
                     const Upwinding& upwinding) {
  return RangeMoments<1>(state, normal, gas, weighted(state, normal, upwinding)).jacobian();
}

Jacobian by_content(Jacobian response, const GasState& state, const Gas& gas) {
  const double heat = gas.heat_capacity() * state.temperature;
  response /= state.density;
  response.col(1) /= heat;
  response.col(0) += (dot(state.velocity, state.velocity) / 2 - heat) * response.col(1);
  for (int axis = 0; axis < 3; ++axis) {
    response.col(0) -= state.velocity[axis] * response.col(2 + axis);
    response.col(2 + axis) -= state.velocity[axis] * response.col(1);
  }
  return response;
}

Jacobian diffusivity(const GasState& state, const Gas& gas) {
  Jacobian block = Jacobian::Zero();
  block.col(0) = block.col(1) = carried_by(state, gas) / 2;
  for (int axis = 0; axis < 3; ++axis) {
    block(2 + axis, 2 + axis) = 1;
    block(1, 2 + axis) = state.velocity[axis];
  }
  return block;
}

double conductivity(const GasState& state, const Gas& gas) {
  return gas.gamma() * gas.heat_capacity() * state.temperature / gas.prandtl;
}

}  // namespace rarefy

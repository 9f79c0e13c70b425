#include "rarefy/solver/gas/continuum.hpp"

#include <cmath>
#include <numbers>

namespace rarefy {
namespace {

/// The molecules above some speed along a normal.
struct Range {
  double share;
  double edge;  ///< Their density in speed where they begin.
};

Range leaving(const GasState& state, const Vec3& normal) {
  const double ratio = dot(state.velocity, normal) / std::sqrt(state.temperature);
  return {std::erfc(-ratio) / 2,
          std::exp(-ratio * ratio) / std::sqrt(std::numbers::pi * state.temperature)};
}

/// The moments of a range of a Maxwellian, weighted by the `k`th power of the normal speed.
class RangeMoments {
 public:
  RangeMoments(const GasState& state, const Vec3& normal, const Gas& gas, const Range& range, int k)
      : state_(state),
        normal_(normal),
        drift_(dot(state.velocity, normal)),
        sliding_(along_plane(state.velocity, normal)),
        other_heat_((2 + gas.internal_dof) * state.temperature / 4),
        edge_(range.edge),
        k_(k),
        means_{range.share, drift_ * range.share + edge_ * state.temperature / 2} {
    means_[2] = drift_ * means_[1] + state.temperature / 2 * means_[0];
    means_[3] = drift_ * means_[2] + state.temperature * means_[1];
  }

  [[nodiscard]] Conserved value() const { return combine(means_); }

  [[nodiscard]] Jacobian jacobian() const {
    const double temperature = state_.temperature;
    const double weight = state_.density * means_[k_];
    const Equations by_drift =
        as_equations(combine({edge_, means_[0], 2 * means_[1], 3 * means_[2]}));
    Jacobian result;
    result.col(0) = as_equations(value());
    result.col(1) =
        as_equations(combine({-drift_ * edge_ / 2, temperature * edge_ / 4,
                              temperature / 2 * means_[0], 1.5 * temperature * means_[1]}));
    result(1, 1) += weight * other_heat_;
    for (int axis = 0; axis < 3; ++axis) {
      Vec3 along;
      along[axis] = 1;
      result.col(2 + axis) =
          normal_[axis] * by_drift +
          weight * as_equations({0, along_plane(along, normal_), sliding_[axis]});
    }
    return result;
  }

 private:
  /// Of the normal speed's first four powers, or their derivatives.
  using Means = std::array<double, 4>;

  [[nodiscard]] Conserved combine(const Means& of) const {
    const double other_energy = dot(sliding_, sliding_) / 2 + other_heat_;
    Conserved result;
    result.add(state_.density, {of[k_], of[k_ + 1] * normal_ + of[k_] * sliding_,
                                of[k_ + 2] / 2 + of[k_] * other_energy});
    return result;
  }

  GasState state_;
  Vec3 normal_;
  double drift_;
  Vec3 sliding_;
  double other_heat_;  ///< Of the degrees of freedom besides the normal one.
  double edge_;
  int k_;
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

Conserved outflow_of(const GasState& state, const Vec3& normal, const Gas& gas) {
  return RangeMoments(state, normal, gas, leaving(state, normal), 1).value();
}

Jacobian content_of(const GasState& state, const Gas& gas) {
  return RangeMoments(state, {1, 0, 0}, gas, {1, 0}, 0).jacobian();
}

Jacobian whole_flux(const GasState& state, const Vec3& normal, const Gas& gas) {
  return RangeMoments(state, normal, gas, {1, 0}, 1).jacobian();
}

Jacobian half_range_flux(const GasState& state, const Vec3& normal, const Gas& gas) {
  return RangeMoments(state, normal, gas, leaving(state, normal), 1).jacobian();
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

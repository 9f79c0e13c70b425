#pragma once

#include <cmath>
#include <numbers>

#include "rarefy/core/gas_state.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"

namespace rarefy {

inline AtgjRule atgj(int radial, int angular, double lambda) {
  AtgjRule rule;
  rule.radial = radial;
  rule.angular = {angular};
  rule.lambda = lambda;
  return rule;
}

/// The set's integral of function(velocity) times a Maxwellian of unit density.
template <class Function>
double average(const VelocitySet& set, const GasState& state, Function function) {
  double sum = 0;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3 c = set.nodes[k] - state.velocity;
    sum += set.weights[k] * function(set.nodes[k]) * std::exp(-dot(c, c) / state.temperature);
  }
  return sum * std::pow(std::numbers::pi * state.temperature, -set.dimension / 2.0);
}

}  // namespace rarefy

#include "rarefy/solver/transfer/transfer.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "../quadrature/sets.hpp"

namespace rarefy {
namespace {

/// g and h of a sum of Maxwellians, times the weights.
std::vector<double> values_of(const VelocitySet& set, const std::vector<GasState>& states) {
  std::vector<double> values(2 * set.size());
  for (const GasState& state : states) {
    for (std::size_t k = 0; k < set.size(); ++k) {
      const Vec3 c = set.nodes[k] - state.velocity;
      const double g = set.weights[k] * state.density * std::exp(-dot(c, c) / state.temperature) *
                       std::pow(std::numbers::pi * state.temperature, -set.dimension / 2.0);
      values[k] += g;
      values[set.size() + k] += g * state.temperature / 2;
    }
  }
  return values;
}

std::array<double, 6> conserved(const VelocitySet& set, const std::vector<double>& values) {
  std::array<double, 6> sums{};
  for (std::size_t k = 0; k < set.size(); ++k) {
    for (int axis = 0; axis < 3; ++axis) sums[axis] += values[k] * set.nodes[k][axis];
    sums[3] += values[k];
    sums[4] += values[k] * dot(set.nodes[k], set.nodes[k]);
    sums[5] += values[set.size() + k];
  }
  return sums;
}

/// The share of g and h that ends at the wrong nodes.
double misplaced(int dimension, const std::vector<GasState>& states) {
  AtgjRule finer = atgj(16, 32, 20);
  finer.focusing.foci = {{Focus::Kind::along, {1, 1}, 0.05}};
  const VelocitySet from = make_velocity_set(atgj(12, 24, 20), dimension);
  const VelocitySet to = make_velocity_set(finer, dimension);
  const std::vector<double> before = values_of(from, states);
  std::vector<double> after(2 * to.size());
  Transfer(from, to).apply(before, after);
  EXPECT_GE(std::ranges::min(after), 0);
  for (std::size_t i = 0; i < 6; ++i) {
    EXPECT_NEAR(conserved(to, after)[i], conserved(from, before)[i], 1e-13) << i;
  }
  const std::vector<double> exact = values_of(to, states);
  double error = 0;
  for (std::size_t k = 0; k < exact.size(); ++k) error += std::abs(after[k] - exact[k]);
  return error;
}

TEST(Transfer, ConservesAndKeepsTheShape) {
  for (const int dimension : {2, 3}) {
    EXPECT_LT(misplaced(dimension, {{1, {0.4, -0.2}, 1.1}}), 1e-5);
    // The Maxwellian of these two beams would misplace about 0.6.
    EXPECT_LT(misplaced(dimension, {{0.5, {1.2, 0}, 0.6}, {0.5, {-1, 0.3}, 0.8}}), 0.1);
    // The old set cannot hold this one, but its sums are kept all the same.
    misplaced(dimension, {{1, {2.5, 0}, 0.1}});
    EXPECT_EQ(misplaced(dimension, {}), 0);
  }
}

/// Ahead of a hypersonic shock, Shakhov's h has parts of both signs, whose sum may be anything.
TEST(Transfer, KeepsTheShapeOfValuesThatNearlyCancel) {
  for (const int dimension : {2, 3}) {
    const VelocitySet from = make_velocity_set(atgj(10, 20, 20), dimension);
    const VelocitySet to = make_velocity_set(atgj(14, 32, 20), dimension);
    for (const double cancelled : {0.9, 0.97, 0.99, 1.0, 1.01, 1.03, 1.1}) {
      const auto gas_on = [&](const VelocitySet& set) {
        std::vector<double> values = values_of(set, {{1, {0.8, 0}, 0.7}});
        const std::vector<double> negative = values_of(set, {{-cancelled * 0.7, {-1.2, 0}, 1}});
        for (std::size_t k = set.size(); k < values.size(); ++k) values[k] += negative[k];
        return values;
      };
      const std::vector<double> before = gas_on(from);
      const std::vector<double> exact = gas_on(to);
      std::vector<double> after(exact.size());
      Transfer(from, to).apply(before, after);
      EXPECT_NEAR(conserved(to, after)[5], conserved(from, before)[5], 1e-13);
      double error = 0;
      double size = 0;
      for (std::size_t k = to.size(); k < exact.size(); ++k) {
        error += std::abs(after[k] - exact[k]);
        size += std::abs(exact[k]);
      }
      EXPECT_LT(error, 0.2 * size) << dimension << "D, " << cancelled;
    }
  }
}

/// Else a flow that is fainter than the small set's error would start again on the next.
TEST(Transfer, TakesOneDiscreteEquilibriumToTheOther) {
  const GasState state{1, {0.2, 0.1}, 1.1};
  for (const int dimension : {2, 3}) {
    const auto equilibrium_on = [&](const VelocitySet& set) {
      MomentMatch match(set);
      std::vector<double> values(match.padded());
      match.fill_maxwellian(state, values);
      match.impose(state, {1, 0, 0, 0, dimension / 2.0}, values);
      values.resize(set.size());
      return values;
    };
    const VelocitySet from = make_velocity_set(atgj(4, 8, 5), dimension);
    const VelocitySet to = make_velocity_set(atgj(6, 16, 5), dimension);
    EXPECT_GT(std::abs(conserved(from, values_of(from, {state}))[3] - 1), 1e-4);
    std::vector<double> after(to.size());
    Transfer(from, to).apply(equilibrium_on(from), after);
    const std::vector<double> exact = equilibrium_on(to);
    for (std::size_t k = 0; k < exact.size(); ++k) EXPECT_NEAR(after[k], exact[k], 1e-13);
  }
}

}  // namespace
}  // namespace rarefy

// The Maxwellian of the old values is put on the new nodes exactly, and only the rest is
// interpolated. A factor 1 + a + b c + d c^2 then restores the moments, and changes no sign.

#include "rarefy/quadrature/mapping/transfer.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "rarefy/quadrature/choice/quality.hpp"

namespace rarefy {
namespace {

using Invariants = Eigen::Matrix<double, 5, 1>;

double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// With the temperature of the components that the set resolves.
GasState state_of(const VelocitySet& set, std::span<const double> g) {
  GasState state{sum_of(g), {}, 0};
  for (std::size_t k = 0; k < set.size(); ++k) state.velocity += g[k] * set.nodes[k];
  state.velocity = state.velocity / state.density;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3 c = set.nodes[k] - state.velocity;
    state.temperature += g[k] * dot(c, c);
  }
  state.temperature *= 2 / (state.density * set.dimension);
  return state;
}

/// The sums of |g| times each product of two of the invariants 1, c and c^2, and of g times each.
struct InvariantSums {
  Eigen::Matrix<double, 5, 5> products;
  Invariants values;
};

InvariantSums sum_invariants(const VelocitySet& set, std::span<const double> g, const Vec3& mean,
                             double unit) {
  std::array<double, 15> products{};
  std::array<double, 5> values{};
  for (std::size_t k = 0; k < g.size(); ++k) {
    const Vec3 c = unit * (set.nodes[k] - mean);
    const std::array terms{1.0, c[0], c[1], c[2], dot(c, c)};
#pragma GCC unroll 5
    for (std::size_t i = 0; i < terms.size(); ++i) {
      values[i] += g[k] * terms[i];
      const double size = std::abs(g[k]) * terms[i];
#pragma GCC unroll 5
      for (std::size_t j = 0; j <= i; ++j) products[i * (i + 1) / 2 + j] += size * terms[j];
    }
  }
  InvariantSums sums{{}, Invariants(values.data())};
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j <= i; ++j)
      sums.products(i, j) = sums.products(j, i) = products[i * (i + 1) / 2 + j];
  }
  return sums;
}

void fill_maxwellian(const VelocitySet& set, const GasState& state, std::span<double> values) {
  // Beyond it the exponential underflows, which is slow.
  constexpr double vanishing_exponent = 600;
  const double coldness = 1 / state.temperature;
  const double peak = std::pow(std::numbers::pi * state.temperature, -set.dimension / 2.0);
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3 c = set.nodes[k] - state.velocity;
    const double exponent = coldness * dot(c, c);
    values[k] = exponent < vanishing_exponent ? peak * std::exp(-exponent) : 0;
  }
}

void scale_to_sum(std::span<double> values, double wanted) {
  const double factor = wanted / sum_of(values);
  for (double& value : values) value = std::isfinite(factor) ? factor * value : 0;
}

}  // namespace

Transfer::Transfer(const VelocitySet& from, const VelocitySet& to)
    : from_(from), to_(to), old_maxwellian_(from.size()), new_maxwellian_(to.size()) {
  for (const double weight : from.weights) inverse_weights_.push_back(1 / weight);
  std::vector<int> all(from.size());
  std::iota(all.begin(), all.end(), 0);
  const NearestNodes tree(from, all);
  const OuterNodes outer(from);
  std::vector<NearestNodes::Neighbour> nearby;
  for (const Vec3& node : to.nodes) {
    if (norm(node - outer.centre()) <= (1 + 1e-9) * outer.reach()) {
      tree.find(node, interpolation_candidates(from.dimension), nearby);
      std::ranges::copy(interpolate(from, node, nearby), std::back_inserter(terms_.values));
    }
    terms_.close_row();
  }
}

void Transfer::interpolate_part(std::span<const double> from, std::span<double> to,
                                double amount) const {
  for (std::size_t k = 0; k < to.size(); ++k) {
    double value = 0;
    double equilibrium = 0;
    for (const auto& [node, coefficient] : terms_[k]) {
      value += coefficient * from[node] * inverse_weights_[node];
      equilibrium += coefficient * amount * old_maxwellian_[node];
    }
    // Where there is less than the Maxwellian, the ratio is interpolated, which keeps the sign.
    const double exact = amount * new_maxwellian_[k];
    if (value >= equilibrium) {
      value = (value - equilibrium) + exact;
    } else if (value > 0) {
      value = value / equilibrium * exact;
    }
    to[k] = to_.weights[k] * value;
  }
}

void Transfer::match_state(std::span<double> g, const GasState& state) const {
  constexpr double largest_change = 0.6;
  const double unit = 1 / std::sqrt(state.temperature);
  const Invariants wanted = state.density * Invariants{1, 0, 0, 0, to_.dimension / 2.0};
  // The moments are linear in the factor, so one round is exact unless the factor had to be
  // bounded.
  for (int round = 0; round < 30; ++round) {
    const InvariantSums sums = sum_invariants(to_, g, state.velocity, unit);
    const Invariants step = sums.products.ldlt().solve(wanted - sums.values);
    if (!step.allFinite()) return;
    const Vec3 linear{step[1], step[2], step[3]};
    double excess = 0;
    for (std::size_t k = 0; k < g.size(); ++k) {
      const Vec3 c = unit * (to_.nodes[k] - state.velocity);
      const double asked = step[0] + dot(linear, c) + step[4] * dot(c, c);
      const double change = std::clamp(asked, -largest_change, largest_change);
      excess += std::abs(g[k] * (asked - change));
      g[k] += change * std::abs(g[k]);
    }
    if (excess < 1e-16 * state.density) return;
  }
}

void Transfer::apply(std::span<const double> from, std::span<double> to) {
  const GasState state = state_of(from_, from.first(from_.size()));
  const bool has_maxwellian = state.density > 0 && state.temperature > 1e-12;
  fill_maxwellian(from_, has_maxwellian ? state : GasState{}, old_maxwellian_);
  fill_maxwellian(to_, has_maxwellian ? state : GasState{}, new_maxwellian_);
  for (std::size_t part = 0; part < from.size() / from_.size(); ++part) {
    const auto source = from.subspan(part * from_.size(), from_.size());
    const auto target = to.subspan(part * to_.size(), to_.size());
    const double amount = sum_of(source);
    interpolate_part(source, target, has_maxwellian ? std::max(amount, 0.0) : 0);
    if (part == 0 && has_maxwellian) match_state(target, state);
    scale_to_sum(target, amount);
  }
}

}  // namespace rarefy

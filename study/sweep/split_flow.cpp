#include "rarefy/study/sweep/split_flow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/solver/transfer/moment_match.hpp"

namespace rarefy {
namespace {

double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

bool has_maxwellian(const GasState& state) {
  return state.density > 0 && state.temperature > 1e-12 && std::isfinite(state.temperature);
}

GasState usable_state(const MomentMatch& match, std::span<const double> g) {
  const GasState state = match.state_of(g);
  return has_maxwellian(state) ? state : GasState{state.density, {}, 1};
}

/// With a sum of 1.
void fill_unit_maxwellian(const MomentMatch& match, GasState state, std::span<double> values) {
  match.fill_maxwellian(state, values);
  // A gas that is too cold for the set falls between its nodes.
  while (sum_of(values) == 0 && std::isfinite(state.temperature *= 100))
    match.fill_maxwellian(state, values);
  const double factor = 1 / sum_of(values);
  for (double& value : values) value *= factor;
}

GasState blended_state(std::span<const FlowShare> shares, std::size_t cell) {
  GasState sum{0, {}, 0};
  GasState last;
  for (const auto& [flow, scale, weight] : shares) {
    const GasState& own = flow->states[cell];
    last = {scale.density * own.density, scale.speed * own.velocity,
            scale.speed * scale.speed * own.temperature};
    sum.density += weight * last.density;
    sum.velocity += weight * last.density * last.velocity;
    sum.temperature += weight * last.density * last.temperature;
  }
  const GasState state{sum.density, sum.velocity / sum.density, sum.temperature / sum.density};
  return has_maxwellian(state) ? state : GasState{sum.density, last.velocity, last.temperature};
}

SetInterpolation interpolation_for(const FlowShare& share, const VelocitySet& to) {
  const double speed = share.scale.speed;
  VelocitySet from = share.flow->velocities;
  for (Vec3& node : from.nodes) node = speed * node;
  for (double& weight : from.weights) weight *= std::pow(speed, from.dimension);
  std::optional<RingLayout> rings = share.flow->rings;
  if (rings) rings = {speed * rings->centre, speed * speed * rings->temperature};
  return {from, rings, to};
}

/// Two distributions of one sum differ by at most twice that. More is an interpolation gone wild.
bool is_remainder_of(double sum, std::span<const double> values) {
  double size = 0;
  for (const double value : values) size += std::abs(value);
  return size <= 2 * sum;
}

void add_to_sum(std::span<const double> maxwellian, double wanted, std::span<double> values) {
  const double missing = wanted - sum_of(values);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] += missing * maxwellian[k];
}

}  // namespace

SplitFlow::SplitFlow(const Flow& flow, const VelocityRule& rule)
    : velocities(flow.problem().velocities),
      parts(flow.values_per_cell() / velocities.size()),
      remainders(flow.values_per_cell() * flow.subdomain().owned_cell_count) {
  const std::size_t size = velocities.size();
  const MomentMatch match(velocities);
  std::vector<double> g(match.padded());
  std::vector<double> maxwellian(match.padded());
  for (int cell = 0; cell < flow.subdomain().owned_cell_count; ++cell) {
    const auto values = std::span(remainders).subspan(cell * parts * size, parts * size);
    flow.read_cell(cell, values);
    std::copy_n(values.begin(), size, g.begin());
    fill_unit_maxwellian(match, states.emplace_back(usable_state(match, g)), maxwellian);
    for (std::size_t part = 0; part < parts; ++part) {
      sums.push_back(sum_of(values.subspan(part * size, size)));
      add_to_sum(maxwellian, 0, values.subspan(part * size, size));
    }
  }
  const auto* atgj = std::get_if<AtgjRule>(&rule);
  if (atgj == nullptr) return;
  double widest = 0;
  for (const GasState& state : states) {
    const Vec3 drift = state.velocity - atgj->centre;
    widest = std::max(widest, state.temperature + 2 * dot(drift, drift) / velocities.dimension);
  }
  rings = {atgj->centre, flow.subdomain().communicator.max(widest)};
}

void blend_flows(std::span<const FlowShare> shares, Flow& flow) {
  const VelocitySet& set = flow.problem().velocities;
  std::vector<SetInterpolation> interpolations;
  for (const FlowShare& share : shares) interpolations.push_back(interpolation_for(share, set));
  const std::size_t parts = flow.values_per_cell() / set.size();
  std::vector<double> values(flow.values_per_cell());
  const MomentMatch match(set);
  std::vector<double> g(match.padded());
  std::vector<double> maxwellian(match.padded());
  for (int cell = 0; cell < flow.subdomain().owned_cell_count; ++cell) {
    const GasState state = blended_state(shares, cell);
    fill_unit_maxwellian(match, state, maxwellian);
    std::ranges::fill(values, 0);
    for (std::size_t part = 0; part < parts; ++part) {
      const auto target = std::span(values).subspan(part * set.size(), set.size());
      const std::size_t index = cell * parts + part;
      double sum = 0;
      for (std::size_t i = 0; i < shares.size(); ++i) {
        const auto& [source, scale, weight] = shares[i];
        const double factor = weight * scale.density * (part == 0 ? 1 : scale.speed * scale.speed);
        const std::size_t size = source->velocities.size();
        interpolations[i].add(std::span(source->remainders).subspan(index * size, size), factor,
                              target);
        sum += factor * source->sums[index];
      }
      if (!is_remainder_of(sum, target)) std::ranges::fill(target, 0);
      add_to_sum(maxwellian, sum, target);
      if (part > 0) continue;
      std::ranges::copy(target, g.begin());
      match.impose_conserved(state, {state.density, 0, 0, 0, state.density * set.dimension / 2}, g);
      std::copy_n(g.begin(), set.size(), target.begin());
      add_to_sum(maxwellian, sum, target);
    }
    flow.write_cell(cell, values);
  }
}

}  // namespace rarefy

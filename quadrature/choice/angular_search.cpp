#include "rarefy/quadrature/choice/angular_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "rarefy/quadrature/directions.hpp"
#include "rarefy/quadrature/focused_directions.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

constexpr int most_angles = 2048;
constexpr int fewest_angles = 8;
/// A ring with this share of a fast state lies at its peak.
constexpr double peak_share = 0.1;

/// From 0 to 1: how much is left of what boundaries send into the gas, after collisions.
double survival(const FlowConditions& conditions) {
  double knudsen = conditions.knudsen;
  // Where a fast wall ends, the gas within a few free paths bears much of its load, however dense.
  for (const GasState& wall : conditions.wall_states) {
    const double speed_squared = rounded(dot(wall.velocity, wall.velocity) / wall.temperature, 3);
    knudsen = std::max(knudsen, 0.01 * std::min(1.0, speed_squared));
  }
  return 1 - 0.4 / (0.4 + std::sqrt(knudsen));
}

/// In thermal speeds, between nodes across a wall that cuts a moving state through its peak. With a
/// spacing of h, the half-range flux is off by h^2 / 12. Shells are allowed more error, since their
/// nodes grow as the square of their angles.
double grazing_spacing(const FlowConditions& conditions, const Targets& targets) {
  return std::sqrt(12 * targets.grazing_error * flux_leniency(conditions.knudsen) *
                   (conditions.dimension == 3 ? 2.4 : 1));
}

/// The error of `count` equal angles for the part `share` of a moving Maxwellian that lies on a
/// ring. It is that of the first aliased harmonic, a ratio of Bessel functions, here in Debye's
/// approximation and enlarged to cover the fourth moment.
double aliasing_error(int count, double radius, const RadialState& state, double share) {
  const double kappa = 2 * radius * state.speed / state.temperature;
  if (kappa < 1e-6) {
    return 0;
  }
  const double decay = count * std::asinh(count / kappa) + kappa - std::hypot(count, kappa);
  return 2 * share * std::exp(-decay) * (1 + decay + decay * decay / 2);
}

int count_without_aliasing(int count, int step, double radius, const RadialState& state,
                           double share, double error) {
  while (count < most_angles && aliasing_error(count, radius, state, share) > error) count += step;
  return count;
}

/// Rings that matter get the same angles unless they need more. Along one ray the errors of the
/// rings then cancel in the mass flux, on which a slow thermal flow depends.
int count_for_cuts(const AtgjRing& ring, std::span<const ServedState> states, int dimension,
                   const Targets& targets, int step) {
  int count = step * ((fewest_angles + step - 1) / step);
  for (const ServedState& state : states) {
    const double share = state.seen.importance * ring_share(ring, state.seen, dimension);
    const double wanted =
        std::max(state.angles * std::min(1.0, std::cbrt(share / targets.minor_share)),
                 state.grazing_angles * std::min(1.0, std::cbrt(share / peak_share)));
    while (count < most_angles && count + step / 2.0 < wanted) count += step;
  }
  return count;
}

/// A ring's part of the moments 1, c and c c of a Maxwellian, each also times c^2, over their
/// sizes.
using RingMoments = std::array<std::array<Vec3, 5>, 2>;

RingMoments ring_moments(const AtgjRing& ring, const VelocitySet& directions,
                         const GasState& state) {
  const double d = directions.dimension;
  const double scale = ring.weight * std::pow(pi * state.temperature, -d / 2);
  RingMoments sums{};
  for (std::size_t k = 0; k < directions.size(); ++k) {
    const Vec3 c =
        (ring.radius * directions.nodes[k] - state.velocity) / std::sqrt(state.temperature);
    if (dot(c, c) > 30) continue;
    double value = scale * directions.weights[k] * std::exp(-dot(c, c));
    for (std::array<Vec3, 5>& moments : sums) {
      for (int i = 0; i < 3; ++i) moments[i] += 2 * value * c[i] * c;
      moments[3] += value * c;
      moments[4][0] += value;
      value *= dot(c, c) / (d / 2 + 1);
    }
  }
  return sums;
}

double largest_difference(const RingMoments& a, const RingMoments& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a[i].size(); ++j) {
      largest = std::max(largest, norm(a[i][j] - b[i][j]));
    }
  }
  return largest;
}

}  // namespace

std::vector<ServedState> served_states(const Vec3& centre, const FlowConditions& conditions,
                                       const Targets& targets) {
  const double angles =
      conditions.angle_factor * std::lerp(targets.continuum_angles,
                                          targets.free_molecular_angles[conditions.dimension - 2],
                                          survival(conditions));
  std::vector<ServedState> states;
  const auto add = [&](GasState gas, bool is_given) {
    gas.velocity -= centre;
    const RadialState seen{rounded(norm(gas.velocity), 3), rounded(gas.temperature, 3),
                           is_given && centre == Vec3{}};
    const bool grazes = seen.emits && !conditions.wall_states.empty();
    const double spacing = grazing_spacing(conditions, targets) * std::sqrt(seen.temperature);
    states.push_back({gas, seen, is_given, angles, grazes ? 2 * pi * seen.speed / spacing : 0});
  };
  for (const GasState& state : given_states(conditions)) add(state, true);
  for (const GasState& state : expected_states(conditions)) add(state, false);
  if (states.empty()) add({1, centre, 1}, false);
  return states;
}

std::vector<int> choose_even_angles(const AtgjRule& rule, std::span<const ServedState> states,
                                    const FlowConditions& conditions, const Targets& targets,
                                    int step) {
  std::vector<int> counts;
  for (const AtgjRing& ring : atgj_rings(rule, conditions.dimension)) {
    int count = count_for_cuts(ring, states, conditions.dimension, targets, step);
    for (const ServedState& state : states) {
      count = count_without_aliasing(count, step, ring.radius, state.seen,
                                     ring_share(ring, state.seen, conditions.dimension),
                                     targets.aliasing_error / 2);
    }
    counts.push_back(count);
  }
  return counts;
}

/// No formula gives the aliasing of uneven directions, so each state's is measured against many
/// even ones.
std::vector<int> choose_focused_angles(const AtgjRule& rule, std::span<const ServedState> states,
                                       const FlowConditions& conditions, const Targets& targets) {
  const int dimension = conditions.dimension;
  std::vector<int> counts;
  for (const AtgjRing& ring : atgj_rings(rule, dimension)) {
    int count = count_for_cuts(ring, states, dimension, targets, 4);
    VelocitySet directions = make_focused_directions(dimension, count, rule.focusing, ring.radius);
    for (const ServedState& state : states) {
      const double allowed = targets.aliasing_error / state.seen.importance;
      const double share = ring_share(ring, state.seen, dimension);
      if (share < allowed / 1000) continue;
      const int ample = count_without_aliasing(12, 4, ring.radius, state.seen, share, allowed / 50);
      const RingMoments exact =
          ring_moments(ring, make_directions(dimension, ample, {}), state.gas);
      while (count < std::min(2 * ample, most_angles) &&
             largest_difference(ring_moments(ring, directions, state.gas), exact) > allowed) {
        count += 4 * (1 + count / 64);
        directions = make_focused_directions(dimension, count, rule.focusing, ring.radius);
      }
    }
    counts.push_back(count);
  }
  return counts;
}

}  // namespace rarefy

// The method is described in docs/velocity-sets.md.

#include "rarefy/quadrature/automatic.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "rarefy/quadrature/radial_search.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

/// The solver pads a set to a multiple of this, so the nodes up to it cost nothing.
constexpr std::size_t vector_width = 16;
constexpr int most_angles = 1024;
constexpr int fewest_angles = 8;
/// A ring with this share of a fast state lies at its peak.
constexpr double peak_share = 0.1;

struct Targets {
  RadialTolerance radial;
  int continuum_angles;
  std::array<int, 2> free_molecular_angles;  ///< In two dimensions, and in three.
  double grazing_error;  ///< In the flux that a fast state sends to a wall along its path.
  double minor_share;    ///< A ring that holds less gets fewer angles.
};

Targets targets_for(Accuracy accuracy) {
  if (accuracy == Accuracy::coarse) {
    return {{3e-3, 3e-3, 3.9, 5}, 12, {40, 24}, 2e-2, 3e-2};
  }
  if (accuracy == Accuracy::normal) {
    return {{1e-3, 1e-3, 4.2, 6}, 18, {86, 34}, 7e-3, 3e-3};
  }
  return {{1e-4, 2e-4, 4.8, 10}, 28, {256, 60}, 1.5e-3, 1e-4};
}

/// From 0 to 1: how much is left of what boundaries send into the gas, after collisions.
double survival(const FlowConditions& conditions) {
  return 1 - 0.4 / (0.4 + std::sqrt(conditions.knudsen));
}

/// A wall cuts a state that moves along it through its peak. With nodes h thermal speeds apart
/// across the cut, the half-range flux is off by h^2 / 12. Shells are allowed four times the error,
/// since their nodes grow as the square of their angles.
double angles_for_grazing(const RadialState& state, const FlowConditions& conditions,
                          const Targets& targets) {
  if (!state.emits || conditions.wall_states.empty()) {
    return 0;
  }
  const double error = targets.grazing_error * flux_leniency(conditions.knudsen) *
                       (conditions.dimension == 3 ? 4 : 1);
  return 2 * pi * state.speed / std::sqrt(12 * error * state.temperature);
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

/// The counts that keep a rule symmetric in the symmetry planes are the multiples of `step`.
struct AngularSymmetry {
  int step = 4;
  std::optional<double> theta0;
};

/// Only planes that hold the z axis can be served, and only if they meet at simple angles. The
/// solver interpolates in the others.
AngularSymmetry find_symmetry(std::span<const Vec3> normals) {
  std::vector<double> mirrors;
  for (const Vec3& normal : normals) {
    if (std::abs(normal[2]) < 1e-9) {
      mirrors.push_back(std::atan2(normal[1], normal[0]));
    }
  }
  const auto all_multiples = [&](double first, int step) {
    return std::ranges::all_of(mirrors, [&](double angle) {
      return std::abs(std::remainder(angle - first, pi / step)) < 1e-9;
    });
  };
  if (all_multiples(0, 4)) {
    return {};
  }
  for (int step = 4; step <= 36; step += 4) {
    if (all_multiples(mirrors.front(), step)) {
      return {step, mirrors.front()};
    }
  }
  return {4, mirrors.front()};
}

/// Rings that matter get the same angles unless they need more. Along one ray the errors of the
/// rings then cancel in the mass flux, on which a slow thermal flow depends.
std::vector<int> choose_angles(const AtgjRule& rule, std::span<const RadialState> states,
                               const FlowConditions& conditions, const Targets& targets, int step) {
  const double common =
      std::lerp(targets.continuum_angles, targets.free_molecular_angles[conditions.dimension - 2],
                survival(conditions));
  std::vector<int> counts;
  for (const AtgjRing& ring : atgj_rings(rule, conditions.dimension)) {
    int count = step * ((fewest_angles + step - 1) / step);
    for (const RadialState& state : states) {
      const double share = ring_share(ring, state, conditions.dimension);
      const double wanted = std::max(common * std::min(1.0, std::cbrt(share / targets.minor_share)),
                                     angles_for_grazing(state, conditions, targets) *
                                         std::min(1.0, std::cbrt(share / peak_share)));
      while (count < most_angles &&
             (count + step / 2.0 < wanted ||
              aliasing_error(count, ring.radius, state, share) > targets.radial.moments / 2)) {
        count += step;
      }
    }
    counts.push_back(count);
  }
  return counts;
}

/// Spends the padding on one ring: the outer one, where a count of its own does the least harm,
/// unless another fills the width with fewer nodes.
void fill_vector_width(AtgjRule& rule, int dimension, int step) {
  std::optional<AtgjRule> best;
  for (int ring = rule.radial - 1; ring >= 0; --ring) {
    AtgjRule trial = rule;
    for (std::size_t attempt = 0; attempt < vector_width; ++attempt) {
      const std::size_t nodes = count_atgj_nodes(trial, dimension);
      if (nodes % vector_width == 0 && (!best || nodes < count_atgj_nodes(*best, dimension))) {
        best = trial;
      }
      trial.angular[ring] += step;
    }
  }
  // A shell grows in large steps, which can cost more than the padding.
  if (best && count_atgj_nodes(*best, dimension) <
                  count_atgj_nodes(rule, dimension) * 11 / 10 + vector_width) {
    rule = *best;
  }
}

std::vector<RadialState> seen_from(const Vec3& centre, const FlowConditions& conditions) {
  std::vector<RadialState> states;
  const auto add = [&](std::span<const GasState> list, bool emits) {
    for (const GasState& state : list) {
      // Rounded, so that the last digits of a case's numbers do not change the rule.
      const RadialState seen{rounded(norm(state.velocity - centre), 3),
                             rounded(state.temperature, 3), emits};
      if (std::ranges::none_of(states, [&](const RadialState& other) {
            return other.speed == seen.speed && other.temperature == seen.temperature;
          })) {
        states.push_back(seen);
      }
    }
  };
  add(given_states(conditions), centre == Vec3{});
  add(expected_states(conditions), false);
  if (states.empty()) {
    states.emplace_back();
  }
  return states;
}

AtgjRule choose_around(const Vec3& centre, const FlowConditions& conditions,
                       const Targets& targets) {
  const std::vector<RadialState> states = seen_from(centre, conditions);
  RadialTolerance tolerance = targets.radial;
  tolerance.fluxes *= std::min(2.5, 1 + 0.01 / conditions.knudsen);
  AtgjRule rule = search_radial_rule(states, tolerance, conditions.dimension);
  const AngularSymmetry symmetry = find_symmetry(conditions.symmetry_normals);
  rule.centre = centre;
  rule.theta0 = symmetry.theta0;
  rule.angular = choose_angles(rule, states, conditions, targets, symmetry.step);
  fill_vector_width(rule, conditions.dimension, symmetry.step);
  if (std::ranges::count(rule.angular, rule.angular.front()) == rule.radial) {
    rule.angular.resize(1);
  }
  return rule;
}

/// The gas's mean velocity, with more weight on cold states because they need the finest spacing,
/// which is at the centre. It is zero unless it lies in every symmetry plane.
Vec3 stream_centre(const FlowConditions& conditions) {
  Vec3 sum;
  double total = 0;
  for (const GasState& state : extreme_states(conditions.gas_states)) {
    sum += state.velocity / state.temperature;
    total += 1 / state.temperature;
  }
  const bool in_planes = std::ranges::all_of(conditions.symmetry_normals, [&](const Vec3& normal) {
    return std::abs(dot(sum, normal)) <= 1e-12 * norm(sum);
  });
  if (total == 0 || !in_planes) {
    return {};
  }
  return {rounded(sum[0] / total, 14), rounded(sum[1] / total, 14), rounded(sum[2] / total, 14)};
}

/// A wall or a vacuum cuts the distribution along a plane through zero, and so does any boundary of
/// a slow rarefied stream. Rings integrate such a cut well only if it passes through their centre.
bool is_cut_at_zero(const FlowConditions& conditions) {
  const bool slow = std::ranges::any_of(conditions.gas_states, [](const GasState& state) {
    return norm(state.velocity) < 2.5 * std::sqrt(state.temperature);
  });
  return !conditions.wall_states.empty() || conditions.vacuum ||
         (slow && conditions.knudsen > 0.05);
}

}  // namespace

AtgjRule choose_rule(const FlowConditions& conditions, Accuracy accuracy) {
  const Targets targets = targets_for(accuracy);
  AtgjRule at_rest = choose_around({}, conditions, targets);
  const Vec3 centre = stream_centre(conditions);
  if (is_cut_at_zero(conditions) || norm(centre) < 0.5) {
    return at_rest;
  }
  AtgjRule moving = choose_around(centre, conditions, targets);
  const int dimension = conditions.dimension;
  return count_atgj_nodes(moving, dimension) < count_atgj_nodes(at_rest, dimension) ? moving
                                                                                    : at_rest;
}

}  // namespace rarefy

// The method is described in docs/velocity-sets.md.

#include "rarefy/quadrature/automatic.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/quadrature/choice/angular_search.hpp"
#include "rarefy/quadrature/choice/focus_frame.hpp"
#include "rarefy/quadrature/choice/passage_search.hpp"

namespace rarefy {
namespace {

/// The solver pads a set to a multiple of this, so the nodes up to it cost nothing.
constexpr std::size_t vector_width = 16;

constexpr double least_plane_beam_knudsen = 1;
/// Up to this Kn, the molecules that a beam's collisions scatter are a large part of some loads.
constexpr double collided_knudsen = 5;

/// Its molecules all fly in much the same direction.
bool is_narrow(const GasState& state) {
  return norm(state.velocity) > 4 * std::sqrt(state.temperature);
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
  if (sectors_for_mirrors(mirrors) == 4) {
    return {};
  }
  const double first = mirrors.front();
  for (double& angle : mirrors) angle -= first;
  return {sectors_for_mirrors(mirrors).value_or(4), first};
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

/// The rings, with no angles yet.
AtgjRule choose_rings(std::span<const ServedState> states, const FlowConditions& conditions,
                      const Targets& targets) {
  std::vector<RadialState> distinct;
  for (const ServedState& state : states) {
    if (std::ranges::none_of(distinct, [&](const RadialState& other) {
          return other.speed == state.seen.speed && other.temperature == state.seen.temperature;
        })) {
      distinct.push_back(state.seen);
    }
  }
  RadialTolerance tolerance = targets.radial;
  tolerance.fluxes *= std::min(2.5, 1 + 0.01 / conditions.knudsen);
  const int dimension = conditions.dimension;
  const std::vector<SignalError> signals(conditions.signals.begin(), conditions.signals.end());
  for (std::size_t i = 0; i < signals.size(); ++i) {
    distinct.push_back({.temperature = conditions.signals[i].temperature, .signal = &signals[i]});
  }
  AtgjRule rule = search_radial_rule(distinct, tolerance, dimension, conditions.rung);
  // A signal that even the most rings lose is not worth them.
  const auto is_lost = [&](const RadialState& state) {
    return state.signal != nullptr &&
           state.signal->of(atgj_rings(rule, dimension), dimension) > signal_limit;
  };
  if (std::erase_if(distinct, is_lost) == 0) return rule;
  return search_radial_rule(distinct, tolerance, dimension, conditions.rung);
}

AtgjRule with_one_count_if_equal(AtgjRule rule) {
  if (std::ranges::count(rule.angular, rule.angular.front()) == rule.radial) {
    rule.angular.resize(1);
  }
  return rule;
}

AtgjRule choose_around(const Vec3& centre, const FlowConditions& conditions,
                       const Targets& targets) {
  const std::vector<ServedState> states = served_states(centre, conditions, targets);
  AtgjRule rule = choose_rings(states, conditions, targets);
  const AngularSymmetry symmetry =
      conditions.frame ? AngularSymmetry{} : find_symmetry(conditions.symmetry_normals);
  rule.centre = centre;
  rule.theta0 = symmetry.theta0;
  rule.angular = choose_even_angles(rule, states, conditions, targets, symmetry.step);
  if (conditions.frame) {
    rule.focusing = *conditions.frame;
  } else {
    fill_vector_width(rule, conditions.dimension, symmetry.step);
  }
  return with_passages_resolved(rule, states, conditions, targets);
}

/// The one narrow stream that enters, if the symmetry planes keep it as it is. Where specular walls
/// turn it, it is needed in all directions, and a focus saves nothing.
std::optional<GasState> find_beam(const FlowConditions& conditions) {
  const std::vector<GasState> gases = extreme_states(conditions.gas_states);
  const auto beam = std::ranges::find_if(gases, is_narrow);
  // Collisions turn the stream too, out of the focus. On rings, even angles cost little more.
  const bool pays = conditions.dimension == 3 || conditions.knudsen >= least_plane_beam_knudsen;
  if (beam == gases.end() || !pays || !conditions.allows(beam->velocity) ||
      conditions.wall_states.empty() || !conditions.walls_are_diffuse ||
      std::ranges::any_of(conditions.wall_states, is_narrow)) {
    return std::nullopt;
  }
  const auto is_another = [&](const GasState& gas) {
    return is_narrow(gas) && (norm(gas.velocity - beam->velocity) > 1e-9 ||
                              std::abs(gas.temperature / beam->temperature - 1) > 1e-9);
  };
  const auto turns_it = [&](const Vec3& normal) {
    return std::abs(dot(beam->velocity, normal)) > 1e-12 * norm(beam->velocity);
  };
  if (std::ranges::any_of(gases, is_another) ||
      std::ranges::any_of(conditions.symmetry_normals, turns_it)) {
    return std::nullopt;
  }
  return *beam;
}

/// Fine about the beam and about the walls' state, and coarse for what few collisions make of them.
AtgjRule choose_for_beam(const GasState& beam, const FlowConditions& conditions,
                         const Targets& targets) {
  std::vector<ServedState> states = served_states({}, conditions, targets);
  const double fewest = conditions.angle_factor * targets.continuum_angles;
  for (ServedState& state : states) {
    state.grazing_angles = 0;
    if (is_narrow(state.gas)) state.angles = fewest;
    if (state.is_given) continue;
    state.seen.importance = collision_importance(conditions);
    state.angles =
        std::lerp(fewest, state.angles, std::min(1.0, collided_knudsen / conditions.knudsen));
  }
  AtgjRule rule = choose_rings(states, conditions, targets);
  const double spacing =
      targets.beam_spacing[conditions.dimension - 2] / std::sqrt(conditions.angle_factor);
  const Focus focus{Focus::Kind::velocity, beam.velocity,
                    rounded(spacing * std::sqrt(beam.temperature), 3), rounded(spacing / 2, 2)};
  rule.focusing = arrange_foci({focus}, conditions);
  rule.angular = choose_focused_angles(rule, states, conditions, targets);
  return with_passages_resolved(rule, states, conditions, targets);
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
  if (total == 0 || !in_planes || !conditions.allows(sum)) {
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
  const Targets targets = targets_for(accuracy, conditions.rung, conditions.dimension);
  AtgjRule best = choose_around({}, conditions, targets);
  const auto consider = [&](const AtgjRule& rule) {
    const int dimension = conditions.dimension;
    if (count_atgj_nodes(rule, dimension) < count_atgj_nodes(best, dimension)) best = rule;
  };
  const Vec3 centre = stream_centre(conditions);
  if (!is_cut_at_zero(conditions) && norm(centre) >= 0.5) {
    FlowConditions carried = conditions;
    carried.signals.clear();  // They are known only for a gas at rest.
    consider(choose_around(centre, carried, targets));
  }
  if (const std::optional<GasState> beam = find_beam(conditions)) {
    consider(choose_for_beam(*beam, conditions, targets));
  }
  return with_one_count_if_equal(best);
}

}  // namespace rarefy

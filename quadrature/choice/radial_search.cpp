#include "rarefy/quadrature/choice/radial_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <string>

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

constexpr double most_outer_share = 0.005;
/// A Maxwellian is taken as zero where its exponent is below minus this.
constexpr double negligible_exponent = 24;

/// Moments in c, the peculiar velocity in thermal speeds. `along` is c's component along the
/// state's velocity, and `across` the size of one at right angles to it.
enum Moment : std::size_t {
  mass,
  energy,
  fourth,
  sixth,
  along,
  along_squared,
  across,
  across_energy,
  moment_count
};
using Moments = std::array<double, moment_count>;

/// One ring's part of a Maxwellian's moments.
Moments radial_moments_on(const AtgjRing& ring, const RadialState& state, int dimension) {
  static const LineRule legendre = gauss_jacobi(16, 0, 0);
  const double radius = ring.radius / std::sqrt(state.temperature);
  const double speed = state.speed / std::sqrt(state.temperature);
  Moments sums{};
  if ((radius - speed) * (radius - speed) > negligible_exponent) {
    return sums;
  }
  const double widest = radius * speed * 4 > negligible_exponent
                            ? std::acos(1 - negligible_exponent / (2 * radius * speed))
                            : pi;
  const double scale = ring.weight * widest * std::pow(pi * state.temperature, -dimension / 2.0);
  for (std::size_t j = 0; j < legendre.nodes.size(); ++j) {
    const double sine = std::sin(widest * legendre.nodes[j]);
    const double parallel = radius * std::cos(widest * legendre.nodes[j]) - speed;
    const double c2 = parallel * parallel + radius * radius * sine * sine;
    const double value =
        scale * legendre.weights[j] * (dimension == 2 ? 2 : 2 * pi * sine) * std::exp(-c2);
    const double normal_speed = radius * sine * (dimension == 2 ? 1 : 2 / pi);
    const Moments terms{1,
                        c2,
                        c2 * c2,
                        c2 * c2 * c2,
                        parallel,
                        parallel * parallel,
                        normal_speed,
                        normal_speed * c2};
    for (std::size_t m = 0; m < moment_count; ++m) {
      sums[m] += value * terms[m];
    }
  }
  return sums;
}

/// The largest ratio of an error to its tolerance.
double excess(std::span<const AtgjRing> rings, const RadialState& state,
              const RadialTolerance& tolerance, int dimension) {
  if (state.signal != nullptr) return state.signal->of(rings, dimension) / tolerance.signals;
  Moments sums{};
  Moments part{};
  for (const AtgjRing& ring : rings) {
    part = radial_moments_on(ring, state, dimension);
    std::ranges::transform(sums, part, sums.begin(), std::plus{});
  }
  const double h = dimension / 2.0;
  const auto error = [&](Moment m, double exact) { return std::abs(sums[m] / exact - 1); };
  // The sixth moment bears only on the conductivity, so it is allowed more.
  const double moments = std::max({error(mass, 1), error(energy, h), error(fourth, h * (h + 1)),
                                   error(sixth, h * (h + 1) * (h + 2)) / 3, std::abs(sums[along]),
                                   error(along_squared, 0.5)});
  const double fluxes = state.emits ? std::max(error(across, 1 / std::sqrt(pi)),
                                               error(across_energy, (h + 0.5) / std::sqrt(pi)))
                                    : 0;
  return state.importance * std::max({moments / tolerance.moments, fluxes / tolerance.fluxes,
                                      part[energy] / h / most_outer_share});
}

struct Candidate {
  AtgjRule rule;
  double excess = std::numeric_limits<double>::infinity();
};

/// Scans the two numbers that shape the rings: alpha, which grades them, and the outer radius.
Candidate best_with(int ring_count, std::span<const RadialState> states,
                    const RadialTolerance& tolerance, int dimension) {
  double reach = 0;
  double hottest = 0;
  for (const RadialState& state : states) {
    const double tail =
        std::max(tolerance.reach * tolerance.reach + std::log(state.importance), 0.0);
    reach = std::max(reach, state.speed + std::sqrt(tail) * std::sqrt(state.temperature));
    hottest = std::max(hottest, state.temperature);
  }
  AtgjRule rule;
  rule.radial = ring_count;
  rule.temperature = rounded(hottest, 3);
  Candidate best;
  for (const double grading : {0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0, 10.0, 30.0}) {
    rule.alpha = rounded(grading * ring_count, 3);
    rule.lambda = 1;
    const std::vector<AtgjRing> unit_rings = atgj_rings(rule, dimension);
    for (int percent = 100; percent >= 64; percent -= 3) {
      rule.lambda = rounded(std::pow(reach * percent / 100 / unit_rings.back().radius, 2), 3);
      std::vector<AtgjRing> rings = unit_rings;
      for (AtgjRing& ring : rings) {
        ring.radius *= std::sqrt(rule.lambda);
        ring.weight *= std::pow(rule.lambda, dimension / 2.0);
      }
      double worst = 0;
      for (std::size_t s = 0; s < states.size() && worst < best.excess; ++s) {
        worst = std::max(worst, excess(rings, states[s], tolerance, dimension));
      }
      if (worst < best.excess) {
        best = {rule, worst};
      }
    }
  }
  return best;
}

}  // namespace

AtgjRule search_radial_rule(std::span<const RadialState> states, const RadialTolerance& tolerance,
                            int dimension) {
  const bool carries_signals =
      std::ranges::any_of(states, [](const RadialState& state) { return state.signal != nullptr; });
  const int most_rings = carries_signals ? 128 : 80;
  int too_few = tolerance.fewest_rings - 1;
  Candidate enough = best_with(2 * tolerance.fewest_rings, states, tolerance, dimension);
  while (enough.excess > 1) {
    too_few = enough.rule.radial;
    if (too_few == most_rings) {
      return enough.rule;
    }
    enough = best_with(std::min(2 * too_few, most_rings), states, tolerance, dimension);
  }
  while (enough.rule.radial - too_few > 1) {
    const int middle = (too_few + enough.rule.radial) / 2;
    const Candidate trial = best_with(middle, states, tolerance, dimension);
    if (trial.excess > 1) {
      too_few = middle;
    } else {
      enough = trial;
    }
  }
  return enough.rule;
}

AtgjRule search_radial_rule(std::span<const RadialState> states, RadialTolerance tolerance,
                            int dimension, int rung) {
  constexpr int fewest_on_any_rung = 4;
  constexpr double reach_per_rung = 0.15;
  AtgjRule usual = search_radial_rule(states, tolerance, dimension);
  if (rung == 0) return usual;
  const int wanted = usual.radial + rung * std::max(1, usual.radial / 8);
  tolerance.reach += reach_per_rung * rung;
  for (int rings = std::clamp(wanted, fewest_on_any_rung, 128);; ++rings) {
    const Candidate best = best_with(rings, states, tolerance, dimension);
    if (best.excess <= loosest_rung || rings >= usual.radial) return best.rule;
  }
}

double ring_share(const AtgjRing& ring, const RadialState& state, int dimension) {
  const Moments part = radial_moments_on(ring, state, dimension);
  return part[mass] / 2 + part[energy] / dimension;
}

double rounded(double value, int digits) {
  return std::stod(fmt::format("{:.{}g}", value, digits));
}

}  // namespace rarefy

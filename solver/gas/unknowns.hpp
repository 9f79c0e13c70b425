#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "rarefy/solver/kernels/moments.hpp"

namespace rarefy {

/// Changes of log density, log temperature and velocity. In 2D the last is unused.
inline constexpr int most_unknowns = 5;
using Unknowns = std::array<double, most_unknowns>;

inline Unknowns difference(const GasState& to, const GasState& from) {
  const Vec3 gain = to.velocity - from.velocity;
  return {std::log(to.density / from.density), std::log(to.temperature / from.temperature), gain[0],
          gain[1], gain[2]};
}

/// The largest entry of a change that begins with the unknowns, with velocity in thermal speeds.
inline double step_length(std::span<const double> step, double temperature) {
  double largest = 0;
  for (std::size_t i = 0; i < step.size(); ++i) {
    const bool is_velocity = i >= 2 && i < most_unknowns;
    largest = std::max(largest, std::abs(step[i]) / (is_velocity ? std::sqrt(temperature) : 1));
  }
  return largest;
}

/// From 0 to 1, as a density rises above one that is too faint to matter.
inline double weight_at(double density, double faint) {
  return 1 / (1 + faint / density * (faint / density));
}

/// Below this Reynolds number of the whole domain, a flow is linear in its velocity.
inline constexpr double creeping_reynolds = 30;

/// The update limiter's bound: the longest step for which a linearisation holds.
inline constexpr double largest_update = 0.5;

}  // namespace rarefy

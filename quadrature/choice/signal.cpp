#include "rarefy/quadrature/choice/signal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {

SignalError::SignalError(const Signal& signal) : signal_(signal) {
  constexpr int points = 20'000;
  constexpr double step = 6.0 / points;
  for (int point = 0; point < points; ++point) {
    const double c = (point + 0.5) * step;
    add(step * std::numbers::inv_sqrtpi * std::exp(-c * c), c, exact_);
  }
}

void SignalError::add(double weight, double speed, Sums& sums) const {
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] += weight * speed * speed * std::exp(-distances[i] / speed * signal_.depth);
  }
}

double SignalError::compare(const Sums& sums) const {
  constexpr double at_drive = 0.25;
  double error = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    error = std::max(error, std::abs(sums[i] - exact_[i]));
  }
  return error / std::max(std::abs(exact_[1]), at_drive / 100);
}

double SignalError::of(const VelocitySet& set) const {
  const double peak = std::pow(std::numbers::pi * signal_.temperature, -set.dimension / 2.0);
  Sums sums{};
  for (std::size_t node = 0; node < set.size(); ++node) {
    const Vec3 c = set.nodes[node] / std::sqrt(signal_.temperature);
    const double speed = dot(c, signal_.direction);
    if (speed > 0) add(set.weights[node] * peak * std::exp(-dot(c, c)), speed, sums);
  }
  return compare(sums);
}

double SignalError::of(std::span<const AtgjRing> rings, int dimension) const {
  using std::numbers::pi;
  static const LineRule legendre = gauss_jacobi(12, 0, 0);
  const double peak = std::pow(pi * signal_.temperature, -dimension / 2.0);
  Sums sums{};
  for (const AtgjRing& ring : rings) {
    const double radius = ring.radius / std::sqrt(signal_.temperature);
    const double weight = (dimension - 1) * pi * ring.weight * peak * std::exp(-radius * radius);
    for (std::size_t j = 0; j < legendre.nodes.size(); ++j) {
      // A ring is even in the angle from the normal, and a shell in its cosine.
      const double along = legendre.nodes[j];
      add(weight * legendre.weights[j],
          radius * (dimension == 2 ? std::cos(pi / 2 * along) : along), sums);
    }
  }
  return compare(sums);
}

}  // namespace rarefy

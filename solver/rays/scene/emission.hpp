#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/core/vec3.hpp"

// What a drifting Maxwellian sends along a line, integrated over all speeds. It is given for a unit
// of brightness: the mass flux that a gas of the same density and temperature effuses at rest.

namespace rarefy {

struct Beam {
  double density = 0;  ///< The mass flux weighted by 1 / speed.
  double mass = 0;
  double momentum = 0;
  double energy = 0;  ///< Of translation.
};

class Emission {
 public:
  Emission() = default;
  Emission(const Vec3& velocity, double temperature)
      : speed_(std::sqrt(temperature)), ratio_(velocity / speed_), drifts_(velocity != Vec3{}) {}

  [[nodiscard]] double temperature() const { return speed_ * speed_; }
  [[nodiscard]] double thermal_speed() const { return speed_; }
  [[nodiscard]] const Vec3& speed_ratio() const { return ratio_; }
  [[nodiscard]] bool drifts() const { return drifts_; }

  [[nodiscard]] Beam along(const Vec3& direction) const {
    constexpr double root_pi = 1 / std::numbers::inv_sqrtpi;
    if (!drifts_) return {root_pi / (2 * speed_), 1, 0.75 * root_pi * speed_, temperature()};
    // I_k = exp(a^2 - s^2) times the integral of x^k exp(-(x - a)^2) over x > 0.
    const double a = dot(ratio_, direction);
    const double square = dot(ratio_, ratio_);
    // Below these, all is under 1e-17 or lost to cancellation.
    if (a < -5 || square - a * std::max(a, 0.0) > 55) return {};
    const double i0 = std::exp(a * a - square) * root_pi / 2 * std::erfc(-a);
    const double i1 = a * i0 + std::exp(-square) / 2;
    const double i2 = a * i1 + i0 / 2;
    const double i3 = a * i2 + i1;
    const double i4 = a * i3 + 1.5 * i2;
    return {2 * i2 / speed_, 2 * i3, 2 * i4 * speed_, (a * i4 + 2 * i3) * temperature()};
  }

  /// The part of a beam's mass that is at one speed, for each unit of speed.
  [[nodiscard]] double at(const Vec3& direction, double speed) const {
    const double x = speed / speed_;
    const double exponent = x * (2 * dot(ratio_, direction) - x) - dot(ratio_, ratio_);
    return 2 * x * x * x * std::exp(exponent) / speed_;
  }

 private:
  double speed_ = 1;
  Vec3 ratio_;
  bool drifts_ = false;
};

}  // namespace rarefy

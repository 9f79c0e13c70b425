#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// Pseudo-random numbers in [0, 1) that are the same on every machine: Steele's SplitMix64.
class RandomStream {
 public:
  explicit RandomStream(std::uint64_t seed) : state_(seed) { state_ = bits(); }

  std::uint64_t bits() {
    std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    return mixed ^ (mixed >> 31);
  }
  double next() { return 0x1p-53 * static_cast<double>(bits() >> 11); }

 private:
  std::uint64_t state_;
};

/// By the polynomials x + 1, x^2 + x + 1 and x^3 + x + 1, from Joe and Kuo's first numbers.
inline constexpr auto sobol_directions = [] {
  std::array<std::array<std::uint32_t, 4>, 32> rows{{{1U << 31, 1U << 31, 1U << 31, 1U << 31},
                                                     {1U << 30, 3U << 30, 3U << 30, 3U << 30},
                                                     {1U << 29, 5U << 29, 3U << 29, 1U << 29}}};
  for (int k = 3; k < 32; ++k) {
    rows[k] = {rows[k - 1][0] >> 1, rows[k - 1][1] ^ (rows[k - 1][1] >> 1),
               rows[k - 1][2] ^ rows[k - 2][2] ^ (rows[k - 2][2] >> 2),
               rows[k - 2][3] ^ rows[k - 3][3] ^ (rows[k - 3][3] >> 3)};
  }
  return rows;
}();

/// Sobol's points in four dimensions under a random digital shift, so each alone is uniform.
class SobolSequence {
 public:
  explicit SobolSequence(RandomStream& random) {
    for (std::uint32_t& digits : digits_) digits = static_cast<std::uint32_t>(random.bits());
  }

  std::array<double, 4> next() {
    std::array<double, 4> point{};
    for (int axis = 0; axis < 4; ++axis) point[axis] = 0x1p-32 * (digits_[axis] + 0.5);
    skip_to(count_ + 1);
    return point;
  }

  void skip_to(std::uint32_t count) {
    const std::uint32_t changed = count ^ count_;
    for (std::uint32_t gray = changed ^ (changed >> 1); gray != 0; gray &= gray - 1) {
      for (int axis = 0; axis < 4; ++axis)
        digits_[axis] ^= sobol_directions[std::countr_zero(gray)][axis];
    }
    count_ = count;
  }

 private:
  std::array<std::uint32_t, 4> digits_{};
  std::uint32_t count_ = 0;
};

/// A unit axis, and two unit vectors across it.
struct Frame {
  explicit Frame(const Vec3& unit) : axis(unit) {
    first = cross(axis, std::abs(axis[2]) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0, 0});
    first = first / norm(first);
    second = cross(axis, first);
  }

  /// The unit vector across the axis, this share of a turn from the first.
  [[nodiscard]] Vec3 across(double turn) const {
    const double angle = 2 * std::numbers::pi * turn;
    return std::cos(angle) * first + std::sin(angle) * second;
  }
  [[nodiscard]] Vec3 direction(double cosine, double turn) const {
    return cosine * axis + std::sqrt(1 - cosine * cosine) * across(turn);
  }

  Vec3 axis;
  Vec3 first;
  Vec3 second;
};

}  // namespace rarefy

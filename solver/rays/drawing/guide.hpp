#pragma once

#include <span>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// A distribution of directions, in which a direction and its opposite count as one. Part of the
/// rays are drawn from it, so that they find the long chords of a pipe, or look up a stream. Its
/// bins are squares on three faces of a cube, or about an axis of symmetry rings, one to a row of
/// bins.
class Guide {
 public:
  static constexpr int side = 16;
  static constexpr int bins = 3 * side * side;

  /// `weights` are positive, and one for each bin.
  Guide(std::span<const int> weights, bool is_round);

  [[nodiscard]] int bin_of(const Vec3& direction) const;
  /// The weights, for the next rays, that leave the least variance. These are the count and the
  /// summed variance of the last chords in each bin.
  static std::vector<int> learn(std::span<const std::array<double, 2>> chords, double negligible);

  /// The two numbers are uniform in (0, 1).
  [[nodiscard]] Vec3 direction(double first, double second) const;
  /// By solid angle, on a hemisphere.
  [[nodiscard]] double density(const Vec3& direction) const;

 private:
  bool is_round_;
  // Summed shares, from zero: of the rows, and within each row of its bins.
  std::array<double, 3 * side + 1> rows_{};
  std::array<std::array<double, side + 1>, 3 * side> columns_{};
  std::vector<double> densities_;  ///< On the cube, or by sqrt(1 - cos) and azimuth.
};

}  // namespace rarefy

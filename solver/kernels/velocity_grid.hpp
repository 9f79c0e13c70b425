#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"
#include "rarefy/solver/gas.hpp"
#include "rarefy/solver/kernels/aligned_array.hpp"

namespace rarefy {

/// A run of the grid's velocities that point in about the same direction.
struct Sector {
  std::size_t begin = 0;
  std::size_t end = 0;
  Vec3 direction;
  int orthant = 0;  ///< Equal for sectors whose components have the same signs.
};

/// A velocity set laid out for the kernels: sorted by direction, so that most vectors lie on one
/// side of a face, and padded with nodes of no weight.
///
/// A distribution is a block of `block_size` values: g for each velocity, then h if the gas has
/// one. Values carry their node's weight, so a moment is a plain sum.
struct VelocityGrid {
  static constexpr std::size_t padding = 16;

  VelocityGrid(const VelocitySet& set, const Gas& gas);

  static std::size_t padded(std::size_t count) { return (count + padding - 1) / padding * padding; }
  /// The degrees of freedom that h carries.
  static double hidden_dof_of(int dimension, const Gas& gas) {
    return 3 - dimension + gas.internal_dof;
  }
  [[nodiscard]] bool has_h() const { return hidden_dof > 0; }

  int dimension;
  double hidden_dof;
  std::size_t size;  ///< With the padding.
  std::size_t block_size;

  VelocitySet sorted;               ///< Without the padding.
  std::vector<std::size_t> origin;  ///< Each sorted node's index in the set.
  std::vector<Sector> sectors;

  std::array<AlignedArray<double>, 3> components;
  std::array<AlignedArray<float>, 3> single_components;
  AlignedArray<double> weights;
};

}  // namespace rarefy

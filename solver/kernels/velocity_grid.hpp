#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"
#include "rarefy/solver/gas.hpp"
#include "rarefy/solver/kernels/aligned_array.hpp"
#include "rarefy/solver/kernels/angular_redistribution.hpp"

namespace rarefy {

/// A run of the grid's velocities that point in about the same direction.
struct Sector {
  std::size_t begin = 0;
  std::size_t end = 0;
  Vec3 direction;
  int orthant = 0;  ///< Equal for sectors whose components have the same signs.

  /// In an axisymmetric flow: whether molecules can turn from the sector before into this one.
  [[nodiscard]] bool follows(const Sector& before) const {
    return orthant / 2 == before.orthant / 2;
  }
};

/// A velocity set laid out for the kernels: sorted by direction, so that most vectors lie on one
/// side of a face, and padded with nodes of no weight.
///
/// A distribution is a block of up to three parts, each with a value for each velocity. g is the
/// mass. h is twice the energy that the velocities do not resolve, if there is any. In 2D, r is the
/// share of h that is rotation, if that has its own temperature; in 3D all of h is. Values carry
/// their node's weight, so a moment is a plain sum.
struct VelocityGrid {
  static constexpr std::size_t padding = 16;
  /// Of the flow. Without swirl, the nodes with z > 0 stand for their mirror images too.
  enum class Symmetry { none, axial, axial_without_swirl };

  /// Throws a bad-input Error for a set that cannot serve an axisymmetric flow.
  VelocityGrid(const VelocitySet& set, const Gas& gas, Symmetry symmetry = Symmetry::none);

  static std::size_t padded(std::size_t count) { return (count + padding - 1) / padding * padding; }
  static int parts_of(int dimension, const Gas& gas) {
    return 1 + (dimension == 2 ? 1 + (gas.rotation ? 1 : 0) : gas.internal_dof > 0 ? 1 : 0);
  }
  [[nodiscard]] bool has_h() const { return parts > 1; }
  [[nodiscard]] bool is_folded() const { return moving_axes < dimension; }

  int dimension;
  int moving_axes;  ///< Those along which the gas as a whole can move.
  double internal_dof;
  double hidden_dof;  ///< Those that h carries.
  int parts;
  std::optional<AngularRedistribution> angular;  ///< In an axisymmetric flow.
  std::size_t size;                              ///< With the padding.
  std::size_t block_size;
  /// The second half of the velocities are the opposites of the first, in the same order.
  bool is_paired = false;

  VelocitySet sorted;               ///< Without the padding.
  std::vector<std::size_t> origin;  ///< Each sorted node's index in the set.
  std::vector<std::size_t> image;   ///< That of its mirror image, if the grid is folded.
  std::vector<Sector> sectors;

  std::array<AlignedArray<double>, 3> components;
  std::array<AlignedArray<float>, 3> single_components;
  AlignedArray<double> squares;  ///< Of the speeds.
  AlignedArray<double> weights;
};

}  // namespace rarefy

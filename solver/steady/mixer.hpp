#pragma once

#include <functional>
#include <span>

#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

struct Mixing {
  int history = 0;    ///< How many earlier iterates are combined.
  double weight = 1;  ///< The share of each change that is taken.
};

/// Writes x less its image, and says whether to go on; on every rank alike.
using MixedFunction = std::function<bool(std::span<const double> x, std::span<double> residual)>;

/// Seeks a fixed point by PETSc's Anderson mixing until `function` says to stop, and leaves in `x`
/// the last iterate moved towards its image. PETSc's -snes_ options override `mixing`. Collective.
void mix(const Communicator& ranks, const Mixing& mixing, const MixedFunction& function,
         std::span<double> x);

}  // namespace rarefy

#pragma once

#include <functional>
#include <span>

#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// Writes x less its image, and says whether to go on; on every rank alike.
using MixedFunction = std::function<bool(std::span<const double> x, std::span<double> residual)>;

/// Seeks a fixed point by PETSc's Anderson mixing until `function` says to stop, and leaves in `x`
/// the image of the last iterate. PETSc's -snes_ options apply. Collective.
void mix(const Communicator& ranks, const MixedFunction& function, std::span<double> x);

}  // namespace rarefy

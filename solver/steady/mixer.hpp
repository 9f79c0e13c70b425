#pragma once

#include <petscsnes.h>

#include <functional>
#include <span>

#include "rarefy/parallel/communicator.hpp"
#include "rarefy/parallel/runtime.hpp"

namespace rarefy {

/// Writes x less its image, and says whether to go on; on every rank alike.
using MixedFunction = std::function<bool(std::span<const double> x, std::span<double> residual)>;

/// PETSc's Anderson mixing, to which its -snes_ options apply. It keeps its vectors between calls.
class Mixer {
 public:
  explicit Mixer(const Communicator& ranks) : ranks_(ranks) {}

  /// Seeks a fixed point afresh until `function` says to stop, and leaves in `x` the image of the
  /// last iterate. Collective.
  void mix(const MixedFunction& function, std::span<double> x);

 private:
  void set_up();

  const Communicator& ranks_;
  PetscOwner<SNES, SNESDestroy> snes_;
  std::size_t size_ = 0;
};

}  // namespace rarefy

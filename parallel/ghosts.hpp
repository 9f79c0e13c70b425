#pragma once

#include <petscvec.h>

#include <span>
#include <vector>

#include "rarefy/parallel/communicator.hpp"
#include "rarefy/parallel/runtime.hpp"

namespace rarefy {

/// Copies of blocks of a vector that other ranks own. Every call is collective.
class Ghosts {
 public:
  /// This rank owns `count` blocks of `width` values. The `wanted` ones are numbered over all
  /// ranks.
  Ghosts(const Communicator& ranks, int count, std::span<const PetscInt> wanted, int width);

  /// From this rank's part of the vector.
  std::span<const double> fetch(std::span<const double> own);

 private:
  std::vector<double> values_;
  PetscOwner<Vec, VecDestroy> whole_;
  PetscOwner<Vec, VecDestroy> copies_;
  PetscOwner<VecScatter, VecScatterDestroy> scatter_;
};

}  // namespace rarefy

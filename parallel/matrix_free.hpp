#pragma once

#include <petscpc.h>

#include <functional>
#include <span>

#include "rarefy/parallel/communicator.hpp"
#include "rarefy/parallel/runtime.hpp"

namespace rarefy {

/// Of this rank's part of a vector. Every rank calls it at the same time.
using LinearMap = std::function<void(std::span<const double> x, std::span<double> image)>;

/// The `map` must outlive the preconditioner.
void precondition_by(LinearMap& map, PC preconditioner);

/// A linear map, as a square PETSc matrix.
class MatrixFree {
 public:
  /// `size` is this rank's. Collective.
  MatrixFree(const Communicator& ranks, std::size_t size, LinearMap map);

  operator Mat() const { return matrix_; }  // NOLINT(google-explicit-constructor)

 private:
  LinearMap map_;
  PetscOwner<Mat, MatDestroy> matrix_;
};

}  // namespace rarefy

#pragma once

#include <petscksp.h>

#include <span>

#include "rarefy/parallel/matrix_free.hpp"

namespace rarefy {

/// Solves x = b + S x by PETSc's GMRES, for a linear map S that has no matrix. Every call is
/// collective.
class KrylovSolver {
 public:
  struct Limits {
    double tolerance;  ///< On the residual, over b.
    int restart;
    int most_iterations;
  };

  /// `size` is this rank's. PETSc's options with the `prefix` overrule the limits. A
  /// `preconditioner` approximates x from b, and the tolerance then holds for what it gives.
  KrylovSolver(const Communicator& ranks, std::size_t size, const char* prefix,
               const Limits& limits, LinearMap map, LinearMap preconditioner = {});
  KrylovSolver(const KrylovSolver&) = delete;
  KrylovSolver& operator=(const KrylovSolver&) = delete;

  /// Replaces b with x.
  void solve(std::span<double> values);

 private:
  LinearMap preconditioner_;
  MatrixFree matrix_;
  PetscOwner<Vec, VecDestroy> vector_;
  PetscOwner<KSP, KSPDestroy> solver_;
};

}  // namespace rarefy

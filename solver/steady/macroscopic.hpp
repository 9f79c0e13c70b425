#pragma once

#include <petscksp.h>

#include <memory>
#include <vector>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/linearisation.hpp"

namespace rarefy {

/// The linearised macroscopic equations about one state, ready to solve. PETSc options with the
/// prefix -macro_ change the solver. Every call is collective.
class MacroscopicSystem {
 public:
  MacroscopicSystem(const Discretisation& flow, LinearisationPoint point);

  /// The change of state, for each owned cell, that removes the net inflows; zero if the solver
  /// broke down.
  std::vector<Unknowns> solve(std::span<const Conserved> inflows);

  /// Whether the last solve reduced its residual at least tenfold.
  [[nodiscard]] bool has_solved() const { return solved_; }

 private:
  using Matrix = PetscOwner<Mat, MatDestroy>;
  PC new_solver();
  bool factorise();
  void assemble(const Linearisation& linearisation, Matrix& matrix) const;

  const Subdomain& mesh_;
  int unknowns_;
  std::vector<PetscInt> indices_;  ///< Of each local cell among those of all ranks.
  std::vector<double> row_scales_;
  Matrix matrix_;
  Matrix compact_matrix_;
  PetscOwner<Vec, VecDestroy> right_side_;
  PetscOwner<Vec, VecDestroy> solution_;
  PetscOwner<KSP, KSPDestroy> solver_;
  bool solved_ = false;
};

}  // namespace rarefy

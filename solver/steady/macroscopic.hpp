#pragma once

#include <petscksp.h>

#include <deque>
#include <vector>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/coarsening.hpp"
#include "rarefy/solver/steady/linearisation.hpp"

namespace rarefy {

/// The linearised macroscopic equations about one state, ready to solve: by GMRES, with a multigrid
/// cycle on their first-order form. PETSc options with the prefix -macro_ change the solver. Every
/// call is collective.
class MacroscopicSystem {
 public:
  MacroscopicSystem(const Discretisation& flow, std::span<const Level> levels,
                    LinearisationPoint point);

  /// The change of state, for each owned cell, that removes the net inflows; zero if the solver
  /// broke down.
  std::vector<Unknowns> solve(std::span<const Conserved> inflows);

  /// Whether the last solve reduced its residual at least tenfold.
  [[nodiscard]] bool has_solved() const { return solved_; }

 private:
  using Matrix = PetscOwner<Mat, MatDestroy>;
  void allocate(const Linearisation& linearisation, const Level& level, Matrix& matrix) const;
  void assemble(const Linearisation& linearisation, const Level& level, Matrix& matrix) const;
  void make_interpolation(const Level& coarse, const Level& fine, Matrix& matrix) const;
  void set_up_solver(std::span<const Level> levels);

  const Subdomain& mesh_;
  int unknowns_;
  double scale_;  ///< Of all equations, which frees them of the mesh's unit.
  std::vector<Jacobian> sources_;
  Matrix matrix_;
  std::deque<Matrix> compact_matrices_;  ///< For each level.
  PetscOwner<Vec, VecDestroy> right_side_;
  PetscOwner<Vec, VecDestroy> solution_;
  PetscOwner<KSP, KSPDestroy> solver_;
  bool solved_ = false;
};

}  // namespace rarefy

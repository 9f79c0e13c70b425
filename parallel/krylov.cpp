#include "rarefy/parallel/krylov.hpp"

#include <utility>

namespace rarefy {

KrylovSolver::KrylovSolver(const Communicator& ranks, std::size_t size, const char* prefix,
                           const Limits& limits, LinearMap map, LinearMap preconditioner)
    : preconditioner_(std::move(preconditioner)),
      matrix_(ranks, size,
              [scatter = std::move(map)](std::span<const double> x, std::span<double> image) {
                scatter(x, image);
                for (std::size_t i = 0; i < x.size(); ++i) image[i] = x[i] - image[i];
              }) {
  const auto count = static_cast<PetscInt>(size);
  check_petsc(
      VecCreateMPIWithArray(ranks.handle(), 1, count, PETSC_DETERMINE, nullptr, vector_.receive()));
  check_petsc(KSPCreate(ranks.handle(), solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, prefix));
  check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
  check_petsc(KSPSetType(solver_, KSPGMRES));
  check_petsc(KSPGMRESSetRestart(solver_, limits.restart));
  check_petsc(
      KSPSetTolerances(solver_, limits.tolerance, 0, PETSC_DEFAULT, limits.most_iterations));
  PC shell = nullptr;
  check_petsc(KSPGetPC(solver_, &shell));
  check_petsc(PCSetType(shell, PCNONE));
  if (preconditioner_) precondition_by(preconditioner_, shell);
  check_petsc(KSPSetFromOptions(solver_));
}

void KrylovSolver::solve(std::span<double> values) {
  check_petsc(VecPlaceArray(vector_, values.data()));
  check_petsc(KSPSolve(solver_, vector_, vector_));
  check_petsc(VecResetArray(vector_));
}

}  // namespace rarefy

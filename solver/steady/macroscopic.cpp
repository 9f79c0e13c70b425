#include "rarefy/solver/steady/macroscopic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/solver/cell_geometry.hpp"

namespace rarefy {
namespace {

constexpr PetscInt most_iterations = 600;

bool has_reduced_residual(KSP solver) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check_petsc(KSPGetConvergedReason(solver, &reason));
  if (reason != KSP_DIVERGED_ITS) return reason > 0;
  const double* history = nullptr;
  PetscInt length = 0;
  check_petsc(KSPGetResidualHistory(solver, &history, &length));
  return length > 1 && history[length - 1] < history[0] / 10;
}

std::vector<PetscInt> number_cells(const Subdomain& mesh) {
  std::vector<PetscInt> starts(mesh.communicator.size());
  const PetscInt owned = mesh.owned_cell_count;
  MPI_Allgather(&owned, 1, MPIU_INT, starts.data(), 1, MPIU_INT, mesh.communicator.handle());
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), PetscInt{0});
  std::vector<PetscInt> indices(owned);
  std::iota(indices.begin(), indices.end(), starts[mesh.communicator.rank()]);
  for (const RemoteCell& home : mesh.halo_homes) indices.push_back(starts[home.rank] + home.cell);
  return indices;
}

/// Factorising pays while the factors stay a modest multiple of the matrix.
bool suits_direct_solver(const Subdomain& mesh) {
#if defined(PETSC_HAVE_MUMPS)
  return mesh.global_cell_count <= (mesh.dimension == 2 ? 200'000 : 5'000);
#else
  return false;
#endif
}

}  // namespace

MacroscopicSystem::MacroscopicSystem(const Discretisation& flow, LinearisationPoint point)
    : mesh_(flow.mesh), unknowns_(mesh_.dimension + 2), indices_(number_cells(mesh_)) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    row_scales_.push_back(1 / (surface_of(mesh_, cell) * point.states[cell].density));
  }
  assemble(Linearisation(flow, point), matrix_);
  check_petsc(MatCreateVecs(matrix_, solution_.receive(), right_side_.receive()));

  if (suits_direct_solver(mesh_) && factorise()) return;

  // An incomplete factorisation is stable only for the first-order matrix.
  point.slopes = false;
  assemble(Linearisation(flow, point), compact_matrix_);
  PC preconditioner = new_solver();
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrix_));
  check_petsc(KSPSetType(solver_, KSPGMRES));

  check_petsc(KSPGMRESSetRestart(solver_, 100));
  check_petsc(KSPSetTolerances(solver_, 1e-2, 0, PETSC_DEFAULT, most_iterations));
  check_petsc(KSPSetResidualHistory(solver_, nullptr, PETSC_DECIDE, PETSC_TRUE));
  check_petsc(PCSetType(preconditioner, PCASM));
  check_petsc(KSPSetFromOptions(solver_));
}

PC MacroscopicSystem::new_solver() {
  check_petsc(KSPDestroy(solver_.receive()));
  check_petsc(KSPCreate(mesh_.communicator.handle(), solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, "macro_"));
  PC preconditioner = nullptr;
  check_petsc(KSPGetPC(solver_, &preconditioner));
  return preconditioner;
}

/// False if MUMPS gave up, as it does when pivoting outgrows its estimate of memory.
bool MacroscopicSystem::factorise() {
  PC preconditioner = new_solver();
  check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
  check_petsc(KSPSetType(solver_, KSPPREONLY));
  check_petsc(PCSetType(preconditioner, PCLU));
  check_petsc(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
  check_petsc(KSPSetFromOptions(solver_));
  check_petsc(KSPSetUp(solver_));
  PCFailedReason failure = PC_NOERROR;
  check_petsc(PCGetFailedReasonRank(preconditioner, &failure));
  return !mesh_.communicator.any(failure != PC_NOERROR);
}

void MacroscopicSystem::assemble(const Linearisation& linearisation, Matrix& matrix) const {
  const int owned = mesh_.owned_cell_count;
  std::vector<PetscInt> row_starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscInt> own_counts(owned);
  std::vector<PetscInt> halo_counts(owned);
  std::vector<double> values;
  mesh_.communicator.together([&] {
    for (int cell = 0; cell < owned; ++cell) {
      std::vector<Linearisation::Entry> row = linearisation.row(cell);
      std::ranges::sort(row, {}, [&](const auto& entry) { return indices_[entry.cell]; });
      for (const auto& [column, block] : row) {
        ++(column < owned ? own_counts : halo_counts)[cell];
        columns.push_back(indices_[column]);
        for (int i = 0; i < unknowns_; ++i) {
          for (int j = 0; j < unknowns_; ++j) values.push_back(row_scales_[cell] * block[i][j]);
        }
      }
      row_starts.push_back(static_cast<PetscInt>(columns.size()));
    }
  });

  const PetscInt size = owned * unknowns_;
  check_petsc(MatCreate(mesh_.communicator.handle(), matrix.receive()));
  check_petsc(MatSetSizes(matrix, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(matrix, MATBAIJ));
  check_petsc(MatSetOptionsPrefix(matrix, "macro_"));
  check_petsc(MatSetFromOptions(matrix));
  check_petsc(MatXAIJSetPreallocation(matrix, unknowns_, own_counts.data(), halo_counts.data(),
                                      nullptr, nullptr));
  for (int cell = 0; cell < owned; ++cell) {
    for (PetscInt entry = row_starts[cell]; entry < row_starts[cell + 1]; ++entry) {
      const double* block = &values[static_cast<std::size_t>(entry) * unknowns_ * unknowns_];
      check_petsc(MatSetValuesBlocked(matrix, 1, &indices_[cell], 1, &columns[entry], block,
                                      INSERT_VALUES));
    }
  }
  check_petsc(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

std::vector<Unknowns> MacroscopicSystem::solve(std::span<const Conserved> inflows) {
  double* right = nullptr;
  check_petsc(VecGetArrayWrite(right_side_, &right));
  for (std::size_t cell = 0; cell < inflows.size(); ++cell) {
    const Unknowns equations = as_equations(inflows[cell]);
    for (int i = 0; i < unknowns_; ++i)
      right[cell * unknowns_ + i] = row_scales_[cell] * equations[i];
  }
  check_petsc(VecRestoreArrayWrite(right_side_, &right));
  check_petsc(KSPSolve(solver_, right_side_, solution_));

  std::vector<Unknowns> changes(inflows.size());
  double size = 0;
  check_petsc(VecNorm(solution_, NORM_2, &size));
  solved_ = std::isfinite(size) && has_reduced_residual(solver_);
  if (!std::isfinite(size)) return changes;
  const double* solution = nullptr;
  check_petsc(VecGetArrayRead(solution_, &solution));
  for (std::size_t cell = 0; cell < changes.size(); ++cell) {
    std::copy_n(solution + cell * unknowns_, unknowns_, changes[cell].begin());
  }
  check_petsc(VecRestoreArrayRead(solution_, &solution));
  return changes;
}

}  // namespace rarefy

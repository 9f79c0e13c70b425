#include "rarefy/solver/steady/macroscopic.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/transport/cell_geometry.hpp"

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

/// Each rank factorises the whole of a small matrix.
void solve_directly(PC preconditioner) {
  check_petsc(PCSetType(preconditioner, PCREDUNDANT));
}

/// The distance between the groups on a face's two sides, over that between its cells.
double stretch_of(const Subdomain& mesh, const Level& level, const Face& face) {
  if (face.is_boundary()) return 1;
  const Vec3 groups = level.centres[face.neighbour] + face.shift - level.centres[face.owner];
  const Vec3 cells = mesh.cells[face.neighbour].centre + face.shift - mesh.cells[face.owner].centre;
  return std::max(1.0, norm(groups) / norm(cells));
}

bool is_inside_a_group(const Level& level, const Face& face) {
  return !face.is_boundary() && level.groups[face.owner] == level.groups[face.neighbour];
}

}  // namespace

MacroscopicSystem::MacroscopicSystem(const Discretisation& flow, std::span<const Level> levels,
                                     LinearisationPoint point)
    : mesh_(flow.mesh),
      unknowns_(flow.grid.moving_axes + 2),
      scale_(std::pow(diameter(mesh_), 1 - flow.grid.dimension)) {
  const Linearisation whole(flow, point);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) sources_.push_back(whole.sources(cell));
  assemble(whole, levels.front(), matrix_);
  check_petsc(MatCreateVecs(matrix_, solution_.receive(), right_side_.receive()));

  point.slopes = false;
  point.smooths = levels.size() > 1;
  const Linearisation compact(flow, point);
  for (const Level& level : levels) assemble(compact, level, compact_matrices_.emplace_back());
  sources_ = std::vector<Jacobian>();
  set_up_solver(levels);
}

void MacroscopicSystem::set_up_solver(std::span<const Level> levels) {
  check_petsc(KSPCreate(mesh_.communicator.handle(), solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, "macro_"));
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrices_.front()));
  check_petsc(KSPSetType(solver_, KSPGMRES));
  check_petsc(KSPGMRESSetRestart(solver_, 100));
  check_petsc(KSPSetTolerances(solver_, 1e-2, 0, PETSC_DEFAULT, most_iterations));
  check_petsc(KSPSetResidualHistory(solver_, nullptr, PETSC_DECIDE, PETSC_TRUE));
  PC cycle = nullptr;
  check_petsc(KSPGetPC(solver_, &cycle));
  const auto count = static_cast<PetscInt>(levels.size());
  if (count == 1) {
    solve_directly(cycle);
  } else {
    check_petsc(PCSetType(cycle, PCMG));
    check_petsc(PCSetUseAmat(cycle, PETSC_FALSE));
    check_petsc(PCMGSetLevels(cycle, count, nullptr));
    // PETSc counts the levels from the coarsest.
    for (PetscInt height = 0; height < count; ++height) {
      const std::size_t level = count - 1 - height;
      KSP smoother = nullptr;
      PC step = nullptr;
      check_petsc(PCMGGetSmoother(cycle, height, &smoother));
      check_petsc(KSPSetOperators(smoother, compact_matrices_[level], compact_matrices_[level]));
      check_petsc(KSPGetPC(smoother, &step));
      if (height == 0) {
        solve_directly(step);
        continue;
      }
      check_petsc(KSPSetType(smoother, KSPRICHARDSON));
      check_petsc(KSPSetTolerances(smoother, 0, 0, PETSC_DEFAULT, 1));
      check_petsc(PCSetType(step, PCBJACOBI));
      Matrix interpolation;
      make_interpolation(levels[level + 1], levels[level], interpolation);
      check_petsc(PCMGSetInterpolation(cycle, height, interpolation));
    }
  }
  check_petsc(KSPSetFromOptions(solver_));
}

/// Each group takes the change of the larger one that it is in.
void MacroscopicSystem::make_interpolation(const Level& coarse, const Level& fine,
                                           Matrix& matrix) const {
  Matrix scalar;
  check_petsc(MatCreateAIJ(mesh_.communicator.handle(), fine.count, coarse.count, PETSC_DETERMINE,
                           PETSC_DETERMINE, 1, nullptr, 0, nullptr, scalar.receive()));
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    check_petsc(MatSetValue(scalar, fine.groups[cell], coarse.groups[cell], 1, INSERT_VALUES));
  }
  check_petsc(MatAssemblyBegin(scalar, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(scalar, MAT_FINAL_ASSEMBLY));
  check_petsc(MatCreateMAIJ(scalar, unknowns_, matrix.receive()));
}

void MacroscopicSystem::allocate(const Linearisation& linearisation, const Level& level,
                                 Matrix& matrix) const {
  std::vector<std::vector<PetscInt>> rows(level.count);
  std::vector<int> cells;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    cells.assign({cell});
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (!is_inside_a_group(level, mesh_.faces[side.face]))
        linearisation.list_cells(side.face, cells);
    }
    std::vector<PetscInt>& row = rows[level.groups[cell] - level.first];
    for (const int other : cells) {
      if (std::ranges::find(row, level.groups[other]) == row.end())
        row.push_back(level.groups[other]);
    }
  }
  std::vector<PetscInt> own_counts(level.count);
  std::vector<PetscInt> halo_counts(level.count);
  for (int row = 0; row < level.count; ++row) {
    for (const PetscInt group : rows[row]) ++(level.owns(group) ? own_counts : halo_counts)[row];
  }

  const PetscInt size = level.count * unknowns_;
  check_petsc(MatCreate(mesh_.communicator.handle(), matrix.receive()));
  check_petsc(MatSetSizes(matrix, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(matrix, MATBAIJ));
  check_petsc(MatSetOptionsPrefix(matrix, "macro_"));
  check_petsc(MatSetFromOptions(matrix));
  check_petsc(MatXAIJSetPreallocation(matrix, unknowns_, own_counts.data(), halo_counts.data(),
                                      nullptr, nullptr));
  check_petsc(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
}

void MacroscopicSystem::assemble(const Linearisation& linearisation, const Level& level,
                                 Matrix& matrix) const {
  allocate(linearisation, level, matrix);
  const int owned = mesh_.owned_cell_count;
  std::array<double, std::size_t{most_unknowns} * most_unknowns> values{};
  const auto add = [&](int row, int column, double sign, const Jacobian& block) {
    if (row == no_cell || row >= owned) return;
    for (int i = 0; i < unknowns_; ++i) {
      for (int j = 0; j < unknowns_; ++j) values[i * unknowns_ + j] = sign * scale_ * block(i, j);
    }
    check_petsc(MatSetValuesBlocked(matrix, 1, &level.groups[row], 1, &level.groups[column],
                                    values.data(), ADD_VALUES));
  };
  for (int cell = 0; cell < owned; ++cell) add(cell, cell, 1, sources_[cell]);
  std::vector<Linearisation::Entry> entries;
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    if (is_inside_a_group(level, face)) continue;
    linearisation.flux(index, stretch_of(mesh_, level, face), entries);
    for (const auto& [cell, block] : entries) {
      add(face.owner, cell, 1, block);
      add(face.neighbour, cell, -1, block);
    }
  }
  check_petsc(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

std::vector<Unknowns> MacroscopicSystem::solve(std::span<const Conserved> inflows) {
  double* right = nullptr;
  check_petsc(VecGetArrayWrite(right_side_, &right));
  for (std::size_t cell = 0; cell < inflows.size(); ++cell) {
    const Equations equations = as_equations(inflows[cell]);
    for (int i = 0; i < unknowns_; ++i) right[cell * unknowns_ + i] = scale_ * equations[i];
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

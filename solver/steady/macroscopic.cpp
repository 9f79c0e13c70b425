#include "rarefy/solver/steady/macroscopic.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/transport/cell_geometry.hpp"

namespace rarefy {
namespace {

constexpr PetscInt most_iterations = 600;
// The passes gain about threefold each, so a prediction need be no better than `loose`. But where
// the cycle is poor, its residual understates the error.
constexpr double loose = 0.05;
constexpr double tight = 0.01;

std::span<const double> history_of(KSP solver) {
  const double* history = nullptr;
  PetscInt length = 0;
  check_petsc(KSPGetResidualHistory(solver, &history, &length));
  return {history, static_cast<std::size_t>(length)};
}

bool gains_quickly(KSP solver) {
  constexpr double rate = 0.75;
  const std::span history = history_of(solver);
  return history.size() > 1 && history.back() < history[0] * std::pow(rate, history.size() - 1);
}

bool has_reduced_residual(KSP solver) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check_petsc(KSPGetConvergedReason(solver, &reason));
  if (reason != KSP_DIVERGED_ITS) return reason > 0;
  const std::span history = history_of(solver);
  return history.size() > 1 && history.back() < history[0] / 10;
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

/// Some blocks of a block row, each in the order of its columns.
class Blocks {
 public:
  explicit Blocks(int size) : size_(size) {}

  void clear() {
    columns_.clear();
    values_.clear();
  }
  void append(PetscInt column, double factor, const Jacobian& block) {
    columns_.push_back(column);
    values_.resize(values_.size() + static_cast<std::size_t>(size_) * size_);
    double* value = &values_[values_.size() - static_cast<std::size_t>(size_) * size_];
    for (int j = 0; j < size_; ++j) {
      for (int i = 0; i < size_; ++i) *value++ = factor * block(i, j);
    }
  }
  void negate() {
    for (double& value : values_) value = -value;
  }
  void add_to(Mat matrix, PetscInt row) const {
    check_petsc(MatSetValuesBlocked(matrix, 1, &row, static_cast<PetscInt>(columns_.size()),
                                    columns_.data(), values_.data(), ADD_VALUES));
  }

 private:
  int size_;
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
};

}  // namespace

MacroscopicSystem::MacroscopicSystem(const Discretisation& flow, std::span<const Level> levels)
    : flow_(flow),
      mesh_(flow.mesh),
      levels_(levels),
      unknowns_(flow.grid.moving_axes + 2),
      scale_(std::pow(diameter(mesh_), 1 - flow.grid.dimension)),
      couplings_(flow),
      compact_matrices_(levels.size()) {}

void MacroscopicSystem::linearise(LinearisationPoint point) {
  const Linearisation whole(flow_, point);
  if (couplings_.grow(point.states, point.rules) || solver_ == nullptr) {
    // The solver lets go of the old matrix, so that both never exist at once.
    if (solver_ != nullptr)
      check_petsc(KSPSetOperators(solver_, compact_matrices_.front(), compact_matrices_.front()));
    allocate(couplings_, levels_.front(), matrix_);
  }
  for (std::size_t level = 0; level < levels_.size() && solver_ == nullptr; ++level) {
    allocate(Couplings(flow_), levels_[level], compact_matrices_[level]);
  }
  set_sources(whole);
  add_fluxes(whole, levels_.front(), matrix_);

  point.slopes = false;
  point.smooths = levels_.size() > 1;
  const Linearisation compact(flow_, point);
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    add_fluxes(compact, levels_[level], compact_matrices_[level]);
  }
  if (solver_ == nullptr) set_up_solver();
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrices_.front()));
}

void MacroscopicSystem::set_up_solver() {
  check_petsc(MatCreateVecs(matrix_, solution_.receive(), right_side_.receive()));
  check_petsc(KSPCreate(mesh_.communicator.handle(), solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, "macro_"));
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrices_.front()));
  check_petsc(KSPSetType(solver_, KSPGMRES));
  check_petsc(KSPGMRESSetRestart(solver_, 100));
  check_petsc(KSPSetTolerances(solver_, tight, 0, PETSC_DEFAULT, most_iterations));
  check_petsc(KSPSetResidualHistory(solver_, nullptr, PETSC_DECIDE, PETSC_TRUE));
  PC cycle = nullptr;
  check_petsc(KSPGetPC(solver_, &cycle));
  const auto count = static_cast<PetscInt>(levels_.size());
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
      make_interpolation(levels_[level + 1], levels_[level], interpolation);
      check_petsc(PCMGSetInterpolation(cycle, height, interpolation));
    }
  }
  check_petsc(KSPSetFromOptions(solver_));
  PetscBool is_given = PETSC_FALSE;
  check_petsc(PetscOptionsHasName(nullptr, "macro_", "-ksp_rtol", &is_given));
  // On one level a tight solve costs little.
  chooses_tolerance_ = is_given == PETSC_FALSE && count > 1;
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

void MacroscopicSystem::allocate(const Couplings& couplings, const Level& level,
                                 Matrix& matrix) const {
  std::vector<std::vector<PetscInt>> rows(level.count);
  std::vector<int> cells;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    cells.assign({cell});
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (!is_inside_a_group(level, mesh_.faces[side.face])) couplings.list(side.face, cells);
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
  release_free_memory();
  check_petsc(MatSetSizes(matrix, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(matrix, MATBAIJ));
  check_petsc(MatSetOptionsPrefix(matrix, "macro_"));
  check_petsc(MatSetFromOptions(matrix));
  check_petsc(MatXAIJSetPreallocation(matrix, unknowns_, own_counts.data(), halo_counts.data(),
                                      nullptr, nullptr));
  check_petsc(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  check_petsc(MatSetOption(matrix, MAT_ROW_ORIENTED, PETSC_FALSE));
  // PETSc would drop the room for blocks that the first assembly leaves out.
  Blocks zeros(unknowns_);
  for (int row = 0; row < level.count; ++row) {
    std::ranges::sort(rows[row]);
    zeros.clear();
    for (const PetscInt group : rows[row]) zeros.append(group, 0, Jacobian::Zero());
    zeros.add_to(matrix, level.first + row);
  }
  check_petsc(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

void MacroscopicSystem::set_sources(const Linearisation& linearisation) const {
  check_petsc(MatZeroEntries(matrix_));
  for (const Matrix& matrix : compact_matrices_) check_petsc(MatZeroEntries(matrix));
  Blocks blocks(unknowns_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const Jacobian sources = linearisation.sources(cell);
    for (std::size_t level = 0; level < levels_.size(); ++level) {
      const PetscInt group = levels_[level].groups[cell];
      blocks.clear();
      blocks.append(group, scale_, sources);
      blocks.add_to(compact_matrices_[level], group);
      if (level == 0) blocks.add_to(matrix_, group);
    }
  }
}

void MacroscopicSystem::add_fluxes(const Linearisation& linearisation, const Level& level,
                                   Mat matrix) const {
  const int owned = mesh_.owned_cell_count;
  Blocks blocks(unknowns_);
  std::vector<Linearisation::Entry> entries;
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    if (is_inside_a_group(level, face)) continue;
    linearisation.flux(index, stretch_of(mesh_, level, face), entries);
    blocks.clear();
    for (const auto& [cell, block] : entries) blocks.append(level.groups[cell], scale_, block);
    if (face.owner < owned) blocks.add_to(matrix, level.groups[face.owner]);
    if (face.is_boundary() || face.neighbour >= owned) continue;
    blocks.negate();
    blocks.add_to(matrix, level.groups[face.neighbour]);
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
  if (chooses_tolerance_) {
    const double tolerance = gains_quickly(solver_) ? loose : tight;
    check_petsc(KSPSetTolerances(solver_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  }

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

#include "rarefy/solver/steady/synthetic/macroscopic.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/seam_exchange.hpp"
#include "rarefy/solver/steady/synthetic/block_matrix.hpp"
#include "rarefy/solver/steady/synthetic/species_matrix.hpp"

namespace rarefy {
namespace {

constexpr PetscInt most_iterations = 600;
// The passes gain about threefold each, so a synthetic update need be no better than `loose`. But
// where the cycle is poor, its residual understates the error.
constexpr double loose = 0.05;
constexpr double tight = 0.01;
// A dense mixture's composition magnifies the errors of its velocity.
constexpr double mixture_factor = 0.2;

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

/// Whether any of PETSc's options begins so.
bool is_given(const char* opening) {
  char* text = nullptr;
  check_petsc(PetscOptionsGetAll(nullptr, &text));
  const std::string all = text;
  check_petsc(PetscFree(text));
  return all.find(opening) != std::string::npos;
}

/// PETSc's own preconditioners need its own format.
bool needs_full_blocks() {
  return is_given("-macro_pc_") || is_given("-macro_mg_levels_") || is_given("-macro_mat_") ||
         is_given("-macro_ksp_diagonal");
}

/// The equations have no matrix to transpose.
void avoid_transposes(KSP solver) {
  KSPType type = nullptr;
  check_petsc(KSPGetType(solver, &type));
  const std::string name = type;
  if (name == KSPBICG || name == KSPLSQR || name == KSPCGNE || name == KSPCGLS)
    check_petsc(KSPSetType(solver, KSPGMRES));
}

/// Each rank factorises the whole of a small matrix.
void solve_directly(PC preconditioner) {
  check_petsc(PCSetType(preconditioner, PCREDUNDANT));
}

}  // namespace

MacroscopicSystem::MacroscopicSystem(const Gases& gases, std::span<const Level> levels)
    : gases_(gases),
      mesh_(gases.mesh()),
      levels_(levels),
      unknowns_(gases[0].grid.moving_axes + 2),
      scale_(std::pow(diameter(mesh_), 1 - gases[0].grid.dimension)),
      tolerance_factor_(gases.are_mixed() ? mixture_factor : 1),
      response_(make_outflow_response(gases)),
      matrix_(mesh_.communicator,
              static_cast<std::size_t>(mesh_.owned_cell_count) * gases.size() * unknowns_,
              [this](std::span<const double> changes, std::span<double> outflows) {
                response_->apply(changes, outflows);
                for (double& value : outflows) value *= scale_;
              }),
      face_gases_(gases.size()),
      entries_(gases.size()) {
  const bool is_by_species = gases.are_mixed() && !needs_full_blocks();
  for (const Level& level : levels) {
    const LevelMatrix::Shape shape{mesh_, level, gases.size(), unknowns_, scale_};
    compact_matrices_.push_back(is_by_species && &level != &levels.back()
                                    ? make_species_matrix(shape)
                                    : std::make_unique<BlockMatrix>(shape));
  }
}

void MacroscopicSystem::add_sources(std::span<const Linearisation> species,
                                    const std::function<const MixtureModel&(int)>& exchange_in) {
  const int count = gases_.size();
  std::vector<Jacobian> sources(static_cast<std::size_t>(count) * count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const MixtureModel* model = gases_.are_mixed() ? &exchange_in(cell) : nullptr;
    for (int at = 0; at < std::ssize(sources); ++at) {
      const int a = at / count;
      sources[at] = a == at % count ? species[a].sources(cell) : Jacobian::Zero();
      if (model != nullptr)
        sources[at] -= mesh_.cells[cell].volume * model->response(a, at % count);
    }
    response_->set_sources(cell, sources);
    for (const auto& matrix : compact_matrices_) matrix->add_sources(cell, sources);
  }
}

void MacroscopicSystem::add_boundary(std::span<const Linearisation> species, int index) {
  for (int a = 0; a < gases_.size(); ++a) {
    species[a].boundary_flux(index, true, entries_[a]);
    response_->set_entries(a, species[a], index, entries_[a]);
    if (entries_[a].size() > 1) species[a].boundary_flux(index, false, entries_[a]);
  }
  for (const auto& matrix : compact_matrices_)
    matrix->add_flux(mesh_.faces[index], species, entries_);
}

void MacroscopicSystem::add_two_sides(std::span<const Linearisation> species, int index) {
  const Face& face = mesh_.faces[index];
  for (int a = 0; a < gases_.size(); ++a) {
    const FaceGas& between = face_gases_[a] = species[a].face_gas(index);
    if (face.is_boundary()) {
      species[a].first_order_flux(between, species[a].damping(between), entries_[a]);
      response_->set_entries(a, species[a], index, entries_[a]);
    } else {
      response_->set_inner_face(a, species[a], between);
    }
  }
  for (std::size_t at = 0; at < levels_.size() && !levels_[at].is_inside_a_group(face); ++at) {
    const double stretch = levels_[at].stretch(mesh_, face);
    for (int a = 0; a < gases_.size(); ++a) {
      species[a].first_order_flux(face_gases_[a],
                                  species[a].damping(face_gases_[a], stretch, levels_.size() > 1),
                                  entries_[a]);
    }
    compact_matrices_[at]->add_flux(face, species, entries_);
  }
}

void MacroscopicSystem::linearise(std::span<const LinearisationPoint> points,
                                  const std::function<const MixtureModel&(int)>& exchange_in) {
  std::vector<Linearisation> species;
  for (int a = 0; a < gases_.size(); ++a) species.emplace_back(gases_[a], points[a]);
  response_->start(species);
  for (const auto& matrix : compact_matrices_) matrix->clear();
  add_sources(species, exchange_in);
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    if (face.is_boundary() && seam_index(mesh_, index) < 0) {
      add_boundary(species, index);
    } else if (face.owner != face.neighbour) {
      add_two_sides(species, index);
    }
  }
  for (const auto& matrix : compact_matrices_) matrix->assemble();
  if (solver_ == nullptr) set_up_solver();
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrices_.front()->handle()));
}

void MacroscopicSystem::set_up_solver() {
  check_petsc(MatCreateVecs(compact_matrices_.front()->handle(), solution_.receive(),
                            right_side_.receive()));
  check_petsc(KSPCreate(mesh_.communicator.handle(), solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, "macro_"));
  check_petsc(KSPSetOperators(solver_, matrix_, compact_matrices_.front()->handle()));
  check_petsc(KSPSetType(solver_, KSPGMRES));
  check_petsc(KSPGMRESSetRestart(solver_, 100));
  check_petsc(
      KSPSetTolerances(solver_, tolerance_factor_ * tight, 0, PETSC_DEFAULT, most_iterations));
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
      check_petsc(KSPSetOperators(smoother, compact_matrices_[level]->handle(),
                                  compact_matrices_[level]->handle()));
      check_petsc(KSPGetPC(smoother, &step));
      if (height == 0) {
        solve_directly(step);
        continue;
      }
      check_petsc(KSPSetType(smoother, KSPRICHARDSON));
      check_petsc(KSPSetTolerances(smoother, 0, 0, PETSC_DEFAULT, 1));
      compact_matrices_[level]->set_smoother(step);
      Matrix interpolation;
      make_interpolation(levels_[level + 1], levels_[level], interpolation);
      check_petsc(PCMGSetInterpolation(cycle, height, interpolation));
    }
  }
  check_petsc(KSPSetFromOptions(solver_));
  avoid_transposes(solver_);
  // On one level a tight solve costs little.
  chooses_tolerance_ = !is_given("-macro_ksp_rtol") && count > 1;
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
  check_petsc(MatCreateMAIJ(scalar, gases_.size() * unknowns_, matrix.receive()));
}

void MacroscopicSystem::weigh(std::span<const double> weights) {
  PetscOwner<Vec, VecDestroy> scales;
  check_petsc(VecDuplicate(solution_, scales.receive()));
  double* values = nullptr;
  check_petsc(VecGetArrayWrite(scales, &values));
  for (std::size_t at = 0; at < weights.size(); ++at)
    std::fill_n(values + at * unknowns_, unknowns_, weights[at]);
  check_petsc(VecRestoreArrayWrite(scales, &values));
  PC cycle = nullptr;
  check_petsc(KSPGetPC(solver_, &cycle));
  check_petsc(PCSetDiagonalScale(cycle, scales));
}

std::vector<Unknowns> MacroscopicSystem::solve(std::span<const Conserved> inflows) {
  double* right = nullptr;
  check_petsc(VecGetArrayWrite(right_side_, &right));
  for (std::size_t cell = 0; cell < inflows.size(); ++cell) {
    const Equations equations = as_equations(inflows[cell]);
    for (int i = 0; i < unknowns_; ++i) right[cell * unknowns_ + i] = scale_ * equations[i];
  }
  check_petsc(VecRestoreArrayWrite(right_side_, &right));
  const PetscErrorCode outcome = KSPSolve(solver_, right_side_, solution_);
  // A multigrid cycle that has failed would free the vectors that it had borrowed.
  if (outcome != 0) solver_.abandon();
  check_petsc(outcome);
  if (chooses_tolerance_) {
    const double tolerance = tolerance_factor_ * (gains_quickly(solver_) ? loose : tight);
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

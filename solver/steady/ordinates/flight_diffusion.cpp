#include "rarefy/solver/steady/ordinates/flight_diffusion.hpp"

#include <algorithm>
#include <vector>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"

namespace rarefy {
namespace {

struct DiffusingCell {
  double row = 0;
  double flight = 0;
};

/// For each local cell; those beyond the adjacent ones are left empty.
std::vector<DiffusingCell> diffusing_cells(const Subdomain& mesh, std::span<const double> flights) {
  int first = 0;
  MPI_Scan(&mesh.owned_cell_count, &first, 1, MPI_INT, MPI_SUM, mesh.communicator.handle());
  first -= mesh.owned_cell_count;
  std::vector<DiffusingCell> cells(mesh.cells.size());
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    cells[cell] = {static_cast<double>(first + cell), flights[cell]};
  }
  HaloExchange halo(mesh, sizeof(DiffusingCell), HaloExchange::Reach::adjacent_cells);
  halo.exchange(cells.data());
  return cells;
}

}  // namespace

FlightDiffusion::FlightDiffusion(const Discretisation& flow, std::span<const double> flights,
                                 std::span<const double> storing) {
  // It keeps the matrix of a closed chamber regular.
  constexpr double leak = 1e-11;
  const Subdomain& mesh = flow.mesh;
  const std::vector<DiffusingCell> cells = diffusing_cells(mesh, flights);
  MPI_Comm ranks = mesh.communicator.handle();
  const PetscInt count = mesh.owned_cell_count;
  PetscInt longest = 0;
  for (int cell = 0; cell < count; ++cell) {
    longest = std::max(longest, 1 + static_cast<PetscInt>(mesh.cell_faces[cell].size()));
  }
  check_petsc(MatCreateAIJ(ranks, count, count, PETSC_DETERMINE, PETSC_DETERMINE, longest, nullptr,
                           longest, nullptr, matrix_.receive()));
  for (int cell = 0; cell < count; ++cell) {
    const auto add = [&](int other, double entry) {
      check_petsc(MatSetValue(matrix_, static_cast<PetscInt>(cells[cell].row),
                              static_cast<PetscInt>(cells[other].row), entry, ADD_VALUES));
    };
    double loss = storing[cell];
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const Face& face = mesh.faces[side.face];
      const int other = cell_across(mesh, side);
      loss += leak * face.area;
      if (other == no_cell) loss += flow.boundaries.at(side.face).lost_share() * face.area / 4;
      if (other == no_cell || other == cell) continue;
      // Of first-order upwinding, and of the walk itself.
      const double distance =
          norm(mesh.cells[face.neighbour].centre + face.shift - mesh.cells[face.owner].centre);
      const double flight = std::min(cells[cell].flight, cells[other].flight);
      const double conductance = face.area * (0.25 + flight / (3 * distance));
      loss += conductance;
      add(other, -conductance);
    }
    add(cell, loss);
  }
  check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  check_petsc(MatCreateVecs(matrix_, solution_.receive(), sources_.receive()));
  check_petsc(KSPCreate(ranks, solver_.receive()));
  check_petsc(KSPSetOptionsPrefix(solver_, "diffusion_"));
  check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
  check_petsc(KSPSetType(solver_, KSPPREONLY));
  PC cycle = nullptr;
  check_petsc(KSPGetPC(solver_, &cycle));
  check_petsc(PCSetType(cycle, PCGAMG));
  check_petsc(KSPSetFromOptions(solver_));
  check_petsc(KSPSetUp(solver_));
}

void FlightDiffusion::solve(std::span<double> values) {
  double* sources = nullptr;
  check_petsc(VecGetArrayWrite(sources_, &sources));
  std::ranges::copy(values, sources);
  check_petsc(VecRestoreArrayWrite(sources_, &sources));
  check_petsc(KSPSolve(solver_, sources_, solution_));
  const double* solution = nullptr;
  check_petsc(VecGetArrayRead(solution_, &solution));
  std::copy_n(solution, values.size(), values.begin());
  check_petsc(VecRestoreArrayRead(solution_, &solution));
}

}  // namespace rarefy

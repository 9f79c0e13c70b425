#include "rarefy/study/setup/memory.hpp"

#include <fmt/format.h>
#include <petscsys.h>

#include <cmath>
#include <limits>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/size_limit.hpp"

namespace rarefy {
namespace {

constexpr double program_bytes = 30e6;  ///< With MPI, PETSc and the other libraries.
constexpr double bytes_per_velocity = 100;

}  // namespace

std::string format_bytes(double bytes) {
  if (bytes < 0.9995e9) return fmt::format("{:.3g} MB", bytes / 1e6);
  return fmt::format("{:.{}f} GB", bytes / 1e9, bytes < 1e11 ? 1 : 0);
}

double rank_memory(RankSize size, std::span<const std::size_t> velocities, const Case& settings) {
  size.axisymmetric = settings.mesh.axisymmetric;
  const double bytes_per_cell = size.dimension == 3 ? 900 : 500;  // Of the subdomain.
  const SolverMode mode = settings.solver.mode;
  const bool is_implicit = settings.solver.time_step.has_value();
  const std::vector<Species>& species = settings.mixture.species;
  double bytes = program_bytes + coupling_memory(size, species.size(), mode, is_implicit) +
                 bytes_per_cell * static_cast<double>(size.owned_cells + size.halo_cells);
  for (std::size_t a = 0; a < velocities.size(); ++a) {
    size.velocities = velocities[a];
    bytes +=
        solver_memory(size, species.empty() ? settings.gas : species[a].gas, mode, is_implicit) +
        bytes_per_velocity * static_cast<double>(size.velocities);
  }
  return bytes;
}

double whole_mesh_memory(double cells, int dimension, const Case& settings) {
  // The peaks of building and of writing come one after the other.
  const bool writes_cells = settings.output.fields || settings.output.cells_csv;
  const double to_build = dimension == 3 ? 1000 : 600;
  const double to_write =
      (dimension == 3 ? 1400 : 1200) + 300 * static_cast<double>(settings.mixture.species.size());
  return cells * (writes_cells ? to_write : to_build);
}

double sum_on_machine(double value, const Communicator& communicator) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double sum = Communicator(machine).sum(value);
  MPI_Comm_free(&machine);
  return sum;
}

void require_memory(double rank_bytes, double machine_bytes, double cells, std::size_t velocities) {
  const auto require = [&](double needed, double present, const char* holder) {
    if (needed <= present) return;
    throw_bad_input(fmt::format(
        "the case does not fit in memory: {:.0f} cells with {} velocities need {} for {} that "
        "may use {}. Use more memory or nodes, or fewer cells or velocities. Rank 0 also holds the "
        "whole mesh, however many ranks there are; `rarefy check --ranks N` "
        "sizes a job.",
        cells, velocities, format_bytes(needed), holder, format_bytes(present)));
  };
  const double on_machine = machine_memory();
  require(machine_bytes, on_machine,
          on_machine == scheduled_memory() ? "a node of this SLURM job (see --mem)" : "a machine");
  require(rank_bytes, process_memory(), "a process (see ulimit)");
}

void require_indices(double cells, std::size_t rank_cells, int dimension, const Case& settings) {
  // Explicit steps give PETSc nothing but the halo.
  if (settings.solver.mode != SolverMode::steady && !settings.solver.time_step) return;
  constexpr auto largest = static_cast<double>(std::numeric_limits<PetscInt>::max());
  const int axes = settings.mesh.axisymmetric ? 3 : dimension;
  // The limit on a mesh's cells keeps the count of one gas's unknowns within them.
  static_assert(5 * most_cells < largest);
  const double unknowns =
      (axes + 2) * std::max(1.0, static_cast<double>(settings.mixture.species.size()));
  if (cells * unknowns > largest) {
    throw_bad_input(fmt::format(
        "the case is too large for PETSc's 32-bit indices: they allow {:.3g} cells with these "
        "species. Build rarefy with a PETSc that has --with-64-bit-indices.",
        largest / unknowns));
  }
  // A cell's row has a block for itself and for each neighbour.
  const double entries = (1 + 2 * dimension) * unknowns * unknowns;
  if (static_cast<double>(rank_cells) * entries > largest) {
    throw_bad_input(fmt::format(
        "the case is too large for PETSc's 32-bit indices: a rank has {} cells, and they allow "
        "{:.3g}. Use at least {:.0f} ranks, or build rarefy with a PETSc that has "
        "--with-64-bit-indices.",
        rank_cells, largest / entries, std::ceil(1.05 * cells * entries / largest)));
  }
}

}  // namespace rarefy

#include "rarefy/solver/resources.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/gas/surroundings.hpp"
#include "rarefy/solver/kernels/velocity_grid.hpp"
#include "rarefy/solver/steady/synthetic/coarsening.hpp"

namespace rarefy {

double solver_memory(const RankSize& size, const Gas& gas, SolverMode mode, bool is_implicit) {
  const bool steady = mode == SolverMode::steady || is_implicit;
  const double parts = VelocityGrid::parts_of(size.axisymmetric ? 3 : size.dimension, gas);
  const double block = 8 * parts * static_cast<double>(VelocityGrid::padded(size.velocities));
  const auto owned = static_cast<double>(size.owned_cells);
  const auto halo = static_cast<double>(size.halo_cells);

  // The front of a pass is a cut through the rank's cells. A step adds the rim that awaits the
  // halo, a Gaussian in each slot, and a copy of what it sends. A sweep keeps its halo in the
  // distribution's.
  const double cut = std::pow(owned, 1 - 1.0 / size.dimension);
  const double front =
      steady ? std::min(owned, 8 * cut) : (1 + 1 / parts) * std::min(4 * owned, 8 * cut + 3 * halo);
  const double blocks =
      (steady ? 1.5 * owned + halo : owned + 2 * halo) + front + (is_implicit ? 2 * owned : 0);
  // Geometry and schedule; in steady mode also the mixing history and the macroscopic matrices.
  const double bytes_per_cell =
      steady ? (size.dimension == 2 ? 7.5e3 : 20e3) : 800 * size.dimension;
  return blocks * block + bytes_per_cell * (owned + halo);
}

double coupling_memory(const RankSize& size, std::size_t species, SolverMode mode,
                       bool is_implicit) {
  const auto count = static_cast<double>(species);
  const auto cells = static_cast<double>(size.owned_cells + size.halo_cells);
  const double bytes = cells * count * sizeof(Surroundings);
  if (mode != SolverMode::steady && !is_implicit) return bytes;
  // For each two species, the synthetic equations have some four blocks in a cell. Each rank also
  // factorises their whole coarsest level.
  const double coarsest =
      std::min<double>(size.ranks * cells, most_coarse_groups(size.ranks, size.dimension));
  const double blocks = 4 * cells + (size.dimension == 2 ? 25 : 50) * coarsest;
  const double unknowns = size.axisymmetric ? 5 : size.dimension + 2;
  return bytes + count * (count - 1) * blocks * unknowns * unknowns * sizeof(double);
}

}  // namespace rarefy

#pragma once

#include <petscsys.h>

#include <algorithm>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

/// The mesh's cells in groups, none of which spans two ranks.
struct Level {
  int count = 0;       ///< Of this rank's groups.
  PetscInt first = 0;  ///< The index of the first among those of all ranks.
  // For each local cell: its group's index among those of all ranks, and its group's centre. The
  // groups go on with those beyond the seam faces.
  std::vector<PetscInt> groups;
  std::vector<Vec3> centres;

  [[nodiscard]] bool is_inside_a_group(const Face& face) const {
    return !face.is_boundary() && groups[face.owner] == groups[face.neighbour];
  }
  /// The distance between the groups on a face's two sides, over that between its cells.
  [[nodiscard]] double stretch(const Subdomain& mesh, const Face& face) const;
  /// For each of this rank's groups: it and those that it touches, in rising order.
  [[nodiscard]] std::vector<std::vector<PetscInt>> couplings(const Subdomain& mesh) const;
  [[nodiscard]] bool owns(PetscInt group) const { return group >= first && group < first + count; }
};

/// The most groups that the coarsest level has. A smoother works within each rank, and does little
/// for a rank of few cells. But every rank factorises this level, which in 3D soon costs more.
inline int most_coarse_groups(int ranks, int dimension) {
  return dimension == 2 ? std::clamp(100 * ranks, 300, 3000) : 300;
}

/// The cells themselves, then ever larger groups of them, until a direct solve is cheap. Cells join
/// their closest neighbours first, so thin ones make rounder groups. Collective.
std::vector<Level> coarsen(const Subdomain& mesh);

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/mesh/mesh.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// One term of a least-squares gradient: weight * (value in `cell` - value in the centre cell).
struct GradientTerm {
  int cell = 0;
  Vec3 weight;
};

/// Where a halo cell is owned.
struct RemoteCell {
  int rank = 0;
  int cell = 0;
};

/// An active face on a seam.
struct SeamFace {
  int face = 0;
  int partner_rank = 0;
  int partner_face = 0;  ///< In the whole mesh.
  Vec3 axis;
  double angle = 0;  ///< That brings the partner's side here.
};

/// One rank's cells and halo, with local indices. Cells come in three runs: owned; adjacent (they
/// share a face with an owned cell); and the rest that the gradients and faces of those two reach.
/// Owners, normals and the order within each row are those of the whole mesh, so results do not
/// depend on the partition.
struct Subdomain {
  Communicator communicator;
  int dimension = 2;
  int global_cell_count = 0;
  Vec3 lower_corner;  ///< Of the whole mesh's bounding box.
  Vec3 upper_corner;
  std::vector<Patch> patches;

  int owned_cell_count = 0;
  int reconstructed_cell_count = 0;  ///< Owned and adjacent.
  std::vector<Cell> cells;
  std::vector<int> global_cells;       ///< Index in the whole mesh; ascending over owned cells.
  std::vector<RemoteCell> halo_homes;  ///< For cells[owned_cell_count + i].

  int active_face_count = 0;  ///< The faces of owned cells, which come first.
  std::vector<Face> faces;    ///< All faces of reconstructed cells.
  std::vector<int> global_faces;

  Ragged<FaceSide> cell_faces;     ///< For reconstructed cells.
  Ragged<GradientTerm> gradients;  ///< For reconstructed cells.
  /// For those of them on a boundary, whose gradient is one-sided: what to add to each weight to
  /// make it exact for a quadratic field. The rows of the others are empty.
  Ragged<Vec3> curvatures;

  /// Areas and volumes are then those of the full turn about the x axis, and the centre of a face
  /// is that of its turned area.
  bool axisymmetric = false;
  std::vector<double> patch_areas{};  ///< Over all ranks.
  std::vector<Seam> seams{};
  std::vector<SeamFace> seam_faces{};
};

/// Splits the mesh with METIS and gives each rank its part. Collective; only the root's `mesh` is
/// read, and the others may pass null.
Subdomain distribute(const Mesh* mesh, const Communicator& communicator);

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/mesh/halo_exchange.hpp"
#include "rarefy/solver/discretisation.hpp"

namespace rarefy {

/// Inverts collision plus first-order upwind transport, by visiting the cells from upstream to
/// downstream for each sector of directions.
///
/// On an oblique mesh some of a sector's velocities cross a face against that order, and in thin
/// cells they carry most of the flux; a return sweep takes those (symmetric Gauss-Seidel).
///
/// What enters through a boundary, or from a rank that has not swept yet, is taken as zero and left
/// to the next iteration. A rank sweeps the sectors that flow towards the middle of the mesh first,
/// and the others with what its neighbours then send.
class Sweep {
 public:
  explicit Sweep(const Discretisation& flow);

  /// For each local cell: the residual before `solve`, and the correction after it.
  float* operator[](int cell) { return blocks_[cell]; }

  /// `rates` is 1 / tau for each owned cell, and `streaming` the share of each active face's flux
  /// that comes from upwind rather than from the face's equilibrium.
  void solve(const std::vector<double>& rates, const std::vector<double>& streaming);
  /// Brings the adjacent halo cells up to date.
  void share();

 private:
  struct Link {
    int neighbour;
    int face;
    std::array<float, 3> normal;
  };

  [[nodiscard]] std::vector<int> upstream_first(const Vec3& direction) const;
  [[nodiscard]] bool sweeps_late(int rank, const Sector& sector) const;
  void sweep(std::size_t sector, bool returning, const std::vector<double>& rates,
             const std::vector<double>& streaming);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  BlockArray<float> blocks_;
  HaloExchange halo_;
  Ragged<Link> links_;
  std::vector<Vec3> rank_offsets_;  ///< From the middle of the mesh to that of each rank.
  bool axis_aligned_;
  std::vector<Sector> sectors_;
  std::vector<std::vector<int>> orders_;
  std::vector<char> known_;
  std::vector<SweepFace> faces_;
};

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/mesh/halo_exchange.hpp"
#include "rarefy/solver/discretisation.hpp"
#include "rarefy/solver/steady/sweep_plan.hpp"

namespace rarefy {

/// Inverts collision plus first-order upwind transport, by visiting the cells from upstream to
/// downstream for each sector of directions, through all the ranks.
///
/// On an oblique mesh some of a sector's velocities cross a face against that order; a return sweep
/// within each rank takes those (symmetric Gauss-Seidel). What enters through a patch, but for an
/// outflow, is taken as zero, and left to the next iteration.
class Sweep {
 public:
  /// Collective.
  explicit Sweep(const Discretisation& flow);

  /// For each local cell: the residual before `solve`, and the correction after it.
  float* operator[](int cell) { return blocks_[cell]; }

  /// `rates` is 1 / tau for each owned cell. Every rank calls it, but waits for its neighbours
  /// only.
  void solve(const std::vector<double>& rates);
  /// Brings the adjacent halo cells up to date.
  void share();

 private:
  struct Link {
    int neighbour;
    std::array<float, 3> normal;
    bool is_outflow;
  };

  void add_links(int cell);
  void sweep(const SweepPlan::Run& run, bool returning, const std::vector<double>& rates);
  [[nodiscard]] int count_values(const SweepPlan::Message& message) const;
  /// Copies the message's slices to or from `buffer`, and returns where they end in it.
  float* copy(const SweepPlan::Message& message, float* buffer, bool is_outgoing);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  BlockArray<float> blocks_;
  HaloExchange halo_;
  Ragged<Link> links_;
  bool axis_aligned_;
  std::vector<Sector> sectors_;
  SweepPlan plan_;
  std::vector<std::vector<bool>> known_;  ///< For each sector and cell.
  std::vector<SweepFace> faces_;
  AlignedArray<float> work_;
  std::vector<float> outbox_;
  std::vector<float> inbox_;
};

}  // namespace rarefy

#pragma once

#include <array>
#include <vector>

#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/solver/steady/sweep/sweep_plan.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// Inverts collision plus first-order upwind transport, by visiting the cells from upstream to
/// downstream for each sector of directions, through all the ranks.
///
/// On an oblique mesh some of a sector's velocities cross a face against that order; a return sweep
/// within each rank takes those (symmetric Gauss-Seidel). What enters through a patch, but for an
/// outflow, is taken as zero, and left to the next iteration.
class Sweep {
 public:
  /// Collective. The distribution's halo is idle between passes, so the sweep keeps its own halo
  /// and its messages there.
  explicit Sweep(Discretisation& flow);

  /// For each local cell: the residual before `solve`, and the correction after it.
  float* operator[](int cell) {
    const int beyond = cell - mesh_.owned_cell_count;
    return beyond < 0 ? blocks_[cell] : halo_blocks_ + beyond * flow_.grid.block_size;
  }

  /// Says what the next sweeps solve with in an owned cell: 1 / tau, the cell's Knudsen number, and
  /// the share of its slopes that the limiter leaves.
  void set_cell(int cell, double rate, double knudsen, double slope_share);
  [[nodiscard]] double rate(int cell) const { return cells_[cell].rate; }
  /// A simplex on a patch may extrapolate twice its own value to that face, so that the sweep would
  /// correct it twice over, and the iteration swing for ever. This scales its residual to match.
  void temper(int cell, double slope_share);
  /// Every rank calls it, but waits for its neighbours only.
  void solve();
  /// Brings the adjacent halo cells up to date.
  void share();

 private:
  /// What one round sends.
  struct Outbox {
    float* values = nullptr;
    std::vector<MPI_Request> dispatches;
  };

  [[nodiscard]] std::size_t halo_size() const;
  void place_messages();
  void add_links(int cell);
  void run_round(const SweepPlan::Round& round, Outbox& outbox);
  void sweep(const SweepPlan::Run& run, bool returning);
  [[nodiscard]] int count_values(const SweepPlan::Message& message) const;
  [[nodiscard]] std::size_t count_values(std::span<const SweepPlan::Message> messages) const;
  template <class Visit>
  void for_each_part(std::span<const SweepPlan::Slice> slices, const Visit& visit);
  // These return where the message ends in the buffer.
  float* pack(const SweepPlan::Message& message, float* buffer);
  const float* unpack(const SweepPlan::Message& message, const float* buffer);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  BlockArray<float> blocks_;
  float* halo_blocks_;
  HaloExchange halo_;
  Ragged<SweepLink> links_;
  std::vector<SweepCell> cells_;
  bool axis_aligned_;
  std::vector<Sector> sectors_;
  SweepPlan plan_;
  /// For each sector: a zero for `no_cell`, and then each cell.
  std::vector<std::vector<std::uint8_t>> known_;
  AlignedArray<float> work_;
  std::array<Outbox, 3>
      outboxes_;  ///< Used in turn, so a rank may be some rounds ahead of another.
  float* inbox_ = nullptr;
  std::vector<float> more_room_;  ///< For messages that the halo has no room for.
  std::vector<MPI_Request> receipts_;
};

}  // namespace rarefy

#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/steady/sweep.hpp"
#include "rarefy/solver/transport.hpp"

namespace rarefy {

/// The moments that fix a cell's Shakhov equilibrium.
struct SourceMoments {
  GasState state;
  Vec3 heat_flux;
};

/// One pass of the steady solver over the distribution: it moves f to the moments it is given,
/// finds the residual of the steady equation with DUGKS fluxes, and corrects f by a sweep.
class KineticPass final : private CellUpdate {
 public:
  explicit KineticPass(Discretisation& flow);

  /// Of the distribution in an owned cell, as it is now.
  [[nodiscard]] const SourceMoments& moments(int cell) const { return moments_[cell]; }
  /// Too thin to matter: such a cell keeps its own moments, whatever it is given.
  [[nodiscard]] bool is_vacuum(const GasState& state) const {
    return std::abs(state.density) < vacuum_density_;
  }

  /// `targets` has an entry for each local cell; the pass fills those of the halo. With
  /// `with_inflows` it keeps what `inflows` needs. Collective.
  void run(std::vector<SourceMoments>& targets, bool with_inflows);
  /// The net inflow of each owned cell that the last pass leaves. Collective.
  std::vector<Conserved> inflows();
  /// For each active face: the share of its flux that has not relaxed on the way there.
  [[nodiscard]] const std::vector<double>& streaming() const { return streaming_; }
  void set_slope_factor(double factor) { transport_.set_slope_factor(factor); }

 private:
  Polynomial prepare(int cell, double* streamed, double* scratch) override;
  void finish(int cell, double* scratch, std::span<WeightedBlock> inflow) override;
  [[nodiscard]] SourceMoments measure(int cell) const;
  [[nodiscard]] double face_time(int cell) const;

  Discretisation& flow_;
  const Subdomain& mesh_;
  Transport transport_;
  Sweep sweep_;
  HaloExchange target_halo_;
  AlignedArray<double> halo_scratch_;
  std::span<const SourceMoments> targets_;
  std::vector<SourceMoments> moments_;
  std::vector<double> rates_;
  std::vector<double> streaming_;
  std::vector<Conserved> inflows_;
  double vacuum_density_ = 0;
};

}  // namespace rarefy

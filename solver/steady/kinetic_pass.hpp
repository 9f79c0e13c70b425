#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/steady/source_moments.hpp"
#include "rarefy/solver/steady/sweep.hpp"
#include "rarefy/solver/transport.hpp"

namespace rarefy {

/// One pass of the steady solver over the distribution: it moves f to the moments it is given,
/// finds the residual of the steady equation with DUGKS fluxes, and corrects f by a sweep.
class KineticPass final : private CellUpdate {
 public:
  explicit KineticPass(Discretisation& flow);

  /// Measures the distribution afresh, after something else has set it. Collective.
  void take_up_distribution();

  /// Of the distribution in an owned cell, as it is now.
  [[nodiscard]] const SourceMoments& moments(int cell) const { return moments_[cell]; }
  [[nodiscard]] double vacuum_density() const { return vacuum_density_; }
  /// Too thin to matter: such a cell keeps its own moments, whatever it is given.
  [[nodiscard]] bool is_vacuum(const GasState& state) const {
    return std::abs(state.density) < vacuum_density_;
  }

  /// The walls that emit diffusely. Between passes, `absorbed_flux` is that of the distribution as
  /// it is now, and the caller may set `guessed_flux`.
  [[nodiscard]] const std::vector<PatchFace*>& walls() const { return walls_; }

  /// `targets` has an entry for each local cell; the pass fills those of the halo.  `predicted`
  /// says that the targets come from the macroscopic equations, which will ask for `inflows`.
  /// Collective.
  void run(std::vector<SourceMoments>& targets, bool predicted);
  /// Multiplies the distribution of each owned cell by its factor.
  void scale(std::span<const double> factors);
  /// The first half of `run`: it finds the fluxes, those on the boundaries too, and unless
  /// `predicted` leaves the distribution as it is. Collective.
  void find_fluxes(std::vector<SourceMoments>& targets, bool predicted);
  /// The net inflow of each owned cell that the last pass leaves. Collective.
  std::vector<Conserved> inflows();
  /// For each active face: the share of its flux that has not relaxed on the way there.
  [[nodiscard]] const std::vector<double>& streaming() const { return streaming_; }

  /// Drops all slopes, which makes the pass robust far from the solution.
  void set_first_order(bool first_order) { first_order_ = first_order; }
  [[nodiscard]] bool is_first_order() const { return first_order_; }
  /// How much of the sweep's correction to take. The whole may overshoot for ever in velocities
  /// that are trapped between mirrors, which no damping of the moments can reach.
  void set_sweep_share(double share) { sweep_share_ = share; }

 private:
  Polynomial prepare(int cell, double* streamed, double* scratch) override;
  void finish(int cell, double* scratch) override;
  [[nodiscard]] SourceMoments measure(int cell) const;
  std::vector<FaceTiming> choose_face_times(const std::vector<double>& factors);

  void update_walls();

  Discretisation& flow_;
  const Subdomain& mesh_;
  Collision conserving_;  ///< Moves f to its targets exactly, even if collisions do not conserve.
  Transport transport_;
  Sweep sweep_;
  HaloExchange target_halo_;
  std::vector<double> half_widths_;  ///< For the whole halo too.
  std::vector<double> face_times_;   ///< What each cell allows its faces.
  std::span<const SourceMoments> targets_;
  std::vector<SourceMoments> moments_;
  std::vector<double> rates_;
  std::vector<double> streaming_;
  std::vector<Conserved> inflows_;
  std::vector<PatchFace*> walls_;

  double vacuum_density_ = 0;
  double sweep_share_ = 1;

  bool predicted_ = false;
  bool first_order_ = false;
};

}  // namespace rarefy

#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/gas/unknowns.hpp"
#include "rarefy/solver/steady/sweep/bounces.hpp"
#include "rarefy/solver/steady/sweep/remainder.hpp"
#include "rarefy/solver/transport/common_faces.hpp"
#include "rarefy/solver/transport/transport.hpp"

namespace rarefy {

/// One pass of the steady solver over the distribution: it moves f to the moments it is given,
/// finds the residual of the steady equation, and corrects f by a sweep.
class KineticPass final : private CellUpdate {
 public:
  explicit KineticPass(Discretisation& flow);

  /// Of the distribution in an owned cell, as it is now.
  [[nodiscard]] const SourceMoments& moments(int cell) const { return moments_[cell]; }
  [[nodiscard]] std::span<const SourceMoments> moments() const {
    return std::span(moments_).first(mesh_.owned_cell_count);
  }
  /// The same, of a species.
  [[nodiscard]] const Anisotropy& stress(int cell) const { return stresses_[cell]; }
  /// In an implicit step, that of an owned cell's origin.
  [[nodiscard]] double density_before(int cell) const {
    return flow_.kernels.moments(flow_.grid, (*origin_)[cell]).conserved.mass;
  }
  [[nodiscard]] double vacuum_density() const { return std::max(vacuum_density_, least_vacuum_); }
  /// Too thin to matter: such a cell keeps its own moments, whatever it is given.
  [[nodiscard]] bool is_vacuum(int cell, const GasState& state) const {
    return std::abs(state.density) < vacuum_density() && !is_carried(cell);
  }
  [[nodiscard]] bool is_carried(int cell) const {
    return flow_.is_mixed() && flow_.surroundings[cell].is_carried;
  }
  /// How much a relative change counts at this density. A species is iterated on where it is too
  /// thin to matter, as the rest of the gas is not.
  [[nodiscard]] double weight(double density) const {
    return flow_.is_mixed() ? weight_at(density, faint_density()) : 1;
  }
  /// Tells a species the greatest number density of its mixture.
  void set_mixture_density(double densest);
  /// False for a species that is all but missing everywhere.
  [[nodiscard]] bool is_present() const;

  /// The walls that emit diffusely. Between passes, `absorbed_flux` is that of the distribution as
  /// it is now, and the caller may set `guessed_flux`.
  [[nodiscard]] const std::vector<PatchFace*>& walls() const { return walls_; }

  /// Fills the halo of `targets`, which has an entry for each local cell. Collective.
  void share_targets(std::vector<SourceMoments>& targets);
  /// The species of a mixture choose their rules together, before each pass. One gas does in it.
  SpeciesRules choose_rules(std::span<const SourceMoments> targets) {
    rules_.choose(targets);
    return {rules_, targets};
  }
  /// `targets` cover the halo. `accelerated` says that they come from the macroscopic equations,
  /// which will ask for `inflows`. Collective.
  void run(std::span<const SourceMoments> targets, bool accelerated);
  /// Adds so many times the last pass's correction again.
  void extend(double factor);
  /// Puts an owned cell in equilibrium.
  void restart(int cell, const GasState& state);
  /// Multiplies the distribution of each owned cell by its factor.
  void scale(std::span<const double> factors);
  /// The first half of `run`: it finds the fluxes, those on the boundaries too, and unless
  /// `accelerated` leaves the distribution as it is. Collective.
  void find_fluxes(std::span<const SourceMoments> targets, bool accelerated);
  /// Must follow an accelerated pass. Collective.
  void share_moments();
  /// What that pass added to the heat flux of translation, in a reconstructed cell.
  [[nodiscard]] Vec3 swept_heat(int cell) const;
  /// Tells a species what that comes to in its mixture.
  void set_settled_heat(int cell, const Vec3& gain) { settled_heat_[cell] = gain; }
  /// The net inflow of each owned cell that the last pass leaves. Collective.
  std::vector<Conserved> inflows();
  /// The same after a pass that was not `accelerated`, with the walls apart. Collective.
  Remainder remainder();
  /// In a thick cell the sweep moves the moments too little to help, but enough to upset the
  /// balance of pressure. This share of that move is taken back, and left out of the inflows.
  [[nodiscard]] double withdrawn_share(int cell) const;
  /// What later passes would add to the moments that are not conserved, in a thick cell. It is
  /// known after `inflows`.
  [[nodiscard]] SourceMoments lagging_departure(int cell) const;
  /// Takes what the walls absorb from their cells' distributions.
  void guess_walls();
  /// Sets the rules' extra path. If that shortens the free paths of a dense gas, its departure from
  /// equilibrium shrinks with them in the next pass; the result is that factor, for each owned
  /// cell.
  std::vector<double> follow_extra_path(double length);
  /// From now on, passes solve an implicit Euler step of 1 / `rate` from `origin`, which must
  /// outlive them.
  void set_step(const BlockArray<double>& origin, double rate);
  /// Takes up the flow's distribution, after something else has changed it.
  void measure();
  /// Those of the last pass.
  [[nodiscard]] const SteadyRules& rules() const { return rules_; }

 private:
  Loan prepare(int cell, double* residual, const double* upcoming) override;
  double collide(int cell, double* residual, const double* upcoming);
  void finish(int cell, double* residual) override;
  [[nodiscard]] Target target_of(int cell, const SourceMoments& gas) const;
  [[nodiscard]] Target origin_of(int cell, const SourceMoments& own) const;
  [[nodiscard]] double shrinkage(int cell, const GasState& state) const;
  [[nodiscard]] SlopeRule slope_rule(int cell, std::span<const int> /*around*/) const override {
    return rules_.slope(cell);
  }
  [[nodiscard]] FaceRule face_rule(int face, const std::array<int, 2>& /*cells*/) const override {
    return rules_.face(face).rule;
  }
  void lead_openings();
  /// Adds the sweep's correction to the distribution, and to what the walls absorb.
  void take_correction();
  void correct(int cell);
  Conserved correction_flux(int cell, const Vec3& normal, const Upwinding& upwinding);
  Conserved correction_flux(int cell, const FaceSide& side);
  void add_seam_inflows();
  Vec3 correction_hoop_force(int cell);
  void note(int cell, const Moments& sums);
  void update_vacuum();
  [[nodiscard]] double faint_density() const;
  void update_walls();

  Discretisation& flow_;
  const Subdomain& mesh_;
  // These move f to its targets exactly, even if collisions do not conserve.
  Collision origin_gas_;
  Collision target_gas_;
  Transport transport_;
  Sweep sweep_;
  Bounces bounces_;
  HaloExchange target_halo_;
  SteadyRules rules_;
  const BlockArray<double>* origin_ = nullptr;
  std::span<const SourceMoments> targets_;
  std::vector<SourceMoments> moments_;  ///< Those of the halo are filled by `inflows`.
  std::vector<Anisotropy> stresses_;
  std::vector<Vec3> settled_heat_;
  std::vector<bool> is_held_positive_;  ///< For each owned cell.
  std::vector<Conserved> inflows_;
  std::vector<double> unsent_;  ///< For each patch face: what it absorbs, less what it emitted.
  std::vector<PatchFace*> walls_;
  double vacuum_density_ = 0;
  double least_vacuum_ = 0;
  double shortening_ = 0;  ///< Of the free paths, since the last pass.
  bool accelerated_ = false;
  bool has_bounced_ = false;
};

}  // namespace rarefy

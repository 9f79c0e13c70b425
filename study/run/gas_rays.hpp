#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/solver/rays/ray_solver.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

/// A RaySolver for each gas, with the calls of one. Without collisions the species of a mixture are
/// independent, so each takes as many rounds as it needs. Every call is collective.
class GasRays {
 public:
  /// `setup` must outlive this.
  GasRays(const Setup& setup, const GasStates& initial, double tolerance);

  [[nodiscard]] std::optional<std::string> obstacle() const;
  [[nodiscard]] std::vector<Sampling> samplings() const;
  /// Of all gases together.
  [[nodiscard]] std::int64_t rays() const;
  bool resume(const std::vector<Sampling>& samplings);

  /// The errors of a mixture's patches are followed by those of each species.
  RayRound advance();
  /// After a round: the loads and planes of each species of a mixture.
  [[nodiscard]] std::vector<Solution> species_loads() const;
  double collision_effect(double limit);
  [[nodiscard]] Solution solution(int cell_rays) const;

 private:
  /// With all faces on every rank, and no cells.
  [[nodiscard]] Solution mixed_faces() const;
  void mark_absent_species();
  void add_plane_errors(std::vector<PlaneFlows>& planes) const;
  [[nodiscard]] std::vector<LoadErrors> patch_errors(std::span<const PatchLoads> loads) const;

  const Setup& setup_;
  Problem problem_;  ///< With no velocities.
  std::deque<RaySolver> solvers_;
  std::vector<RayRound> rounds_;  ///< The last of each gas.
  std::vector<bool> is_absent_;
};

}  // namespace rarefy

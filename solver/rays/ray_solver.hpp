#pragma once

#include <memory>
#include <optional>
#include <string>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/rays/drawing/sampling.hpp"
#include "rarefy/solver/rays/load_errors.hpp"

namespace rarefy {

struct RayRound {
  int round = 0;
  std::int64_t rays = 0;
  int tiles = 0;
  std::vector<PatchLoads> loads;
  ErrorReview review;
  double iteration_error = 0;
  bool meets_tolerance = false;
  bool is_last = false;  ///< It meets the tolerance, or the next would need too much memory.
  std::vector<PlaneFlows> planes{};
  std::vector<double> plane_errors{};  ///< Those that are held to the tolerance.
};

/// Steady flow without collisions, in rounds of ever more rays. Every call is collective.
class RaySolver {
 public:
  /// Only the root needs the `whole` mesh. `initial` is the gas in each owned cell, whose mass a
  /// closed region keeps. `tolerance` is for the relative error of the loads.
  RaySolver(const Subdomain& mesh, const Mesh* whole, const Gas& gas,
            std::vector<BoundaryCondition> boundaries, std::span<const GasState> initial,
            double tolerance, std::vector<PlaneCut> planes = {});
  RaySolver(const RaySolver&) = delete;
  RaySolver& operator=(const RaySolver&) = delete;
  ~RaySolver();

  /// What keeps rays from such a mesh and such boundaries, as a clause.
  static std::optional<std::string> obstacle(const Subdomain& mesh,
                                             std::span<const BoundaryCondition> boundaries);
  /// The same, for what only the boundary's values show.
  [[nodiscard]] std::optional<std::string> obstacle() const;

  /// Of the next round, or of the last if there is to be no other.
  [[nodiscard]] const Sampling& sampling() const;
  /// Returns false, and changes nothing, if it was made for other facets.
  bool resume(Sampling sampling);

  RayRound advance();
  /// After a round: all of the mesh's boundary faces, on every rank.
  [[nodiscard]] const std::vector<BoundaryFaceFields>& faces() const;
  /// After a round, for a species of a mixture: how often it would collide, at each of `faces`.
  void set_collision_rates(std::span<const double> rates);
  /// After a round: the largest relative change that collisions would make to a load. It is an
  /// upper estimate, which is sharpened at some cost if it is over `limit`.
  double collision_effect(double limit);
  /// After a round. Each cell draws `cell_rays` rays, and more if there are streams or bright
  /// tiles.
  [[nodiscard]] Solution solution(int cell_rays) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace rarefy

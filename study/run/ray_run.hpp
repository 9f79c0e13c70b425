#pragma once

#include "rarefy/solver/rays/drawing/sampling.hpp"
#include "rarefy/study/run/solve.hpp"

namespace rarefy {

struct RayOptions {
  bool resumes = false;               ///< From the folder's checkpoint, if it has one.
  bool writes = true;                 ///< If not, the folder stays as it is.
  std::vector<Sampling> samplings{};  ///< If any: each gas's in the first round, unless it resumes.
};

struct RayResult {
  SolveResult result;
  Solution solution{};
  std::vector<Sampling> samplings{};  ///< Each gas's, in the last round.
  double collision_effect = 0;        ///< The most that collisions would move a load by.
};

/// Solves the case without collisions, and writes the whole output folder. If the case is one for
/// velocities, or turns out so, it writes nothing and returns nothing; `setup.method` then says
/// why. Collective.
std::optional<RayResult> solve_by_rays(Setup& setup, const SolveOptions& options,
                                       const RayOptions& ray_options, Observer& observer);

/// Whether the folder has a checkpoint that velocities can continue. Collective.
bool has_velocity_checkpoint(const std::filesystem::path& folder, const Setup& setup);

}  // namespace rarefy

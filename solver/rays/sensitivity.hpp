#pragma once

#include "rarefy/solver/rays/steady_state.hpp"

// What the loads depend on, by the adjoint solution: the worth to them of a molecule on each tile.

namespace rarefy {

/// Errors are relative, and summed over the loads.
struct Sensitivity {
  // The variance that more rays from each source would remove: minus its derivative by their log.
  std::vector<double> tile_variances;
  std::vector<double> aim_variances;
  std::vector<std::array<double, 2>> directions;  ///< See Guide::learn.
  /// Of taking each tile's brightness as linear, with their signs.
  std::vector<double> tile_errors;
  double tiling_error = 0;  ///< Their sum.
  double tiling_noise = 0;  ///< What the sum would be by chance.
  double collision_effect = 0;
};

/// `worths` are what a molecule whose flight ends on each patch adds to the loads. `exchange` must
/// hold all batches, and is left at rest. Collective.
Sensitivity find_sensitivity(Exchange& exchange, const Chords& chords, const Flights& flights,
                             const Sampling& sampling, const Gas& gas, const SurfaceState& state,
                             std::span<const double> worths);

}  // namespace rarefy

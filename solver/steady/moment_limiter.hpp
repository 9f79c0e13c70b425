#pragma once

#include <span>
#include <vector>

#include "rarefy/solver/discretisation.hpp"
#include "rarefy/solver/steady/source_moments.hpp"

namespace rarefy {

/// The steady solver's limiter: for each reconstructed cell, one factor on the slopes of all
/// velocities, from Venkatakrishnan's function of density and temperature. Limiting each
/// velocity on its own, as the transient solver does, stalls the iteration near 1e-4.
std::vector<double> slope_factors(const Discretisation& flow,
                                  std::span<const SourceMoments> moments);

}  // namespace rarefy

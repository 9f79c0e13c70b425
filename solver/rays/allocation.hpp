#pragma once

#include "rarefy/solver/rays/sensitivity.hpp"

// Which tiles to halve, and where to draw the rays.

namespace rarefy {

/// Enough for one batch to find a tile's brightness.
int fewest_rays(const Scene& scene, int tile);

/// The first round's rays, which know nothing of the flow. `legs` are those of a mean Flight.
Sampling first_sampling(const Scene& scene, std::size_t aims, double legs);

/// About `rays` rays, most of them where they remove the most variance. If the tiling errs by a
/// good part of `tolerance`, the tiles to blame are halved.
Sampling next_sampling(const Scene& scene, const Sampling& last, const Sensitivity& sensitivity,
                       double rays, double tolerance);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/rays/sensitivity.hpp"

// Which tiles to halve, and where to draw the rays.

namespace rarefy {

/// The first round's rays, which know nothing of the flow.
Sampling first_sampling(const Scene& scene, std::size_t aims);

/// About `rays` rays, most of them where they remove the most variance. If the tiling errs by a
/// good part of `tolerance`, the tiles to blame are halved.
Sampling next_sampling(const Scene& scene, const Sampling& last, const Sensitivity& sensitivity,
                       double rays, double tolerance);

}  // namespace rarefy

#pragma once

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// A product of Gauss rules for exp(-v^2 / temperature) on each half of each axis.
struct HalfRangeHermiteRule {
  int points = 0;  ///< On a whole axis, so even.
  double temperature = 1;
};

/// Takes a rule that `validate` accepts.
VelocitySet make_half_range_hermite(const HalfRangeHermiteRule& rule, int dimension);

}  // namespace rarefy

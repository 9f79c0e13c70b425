#pragma once

#include "rarefy/quadrature/atgj.hpp"

namespace rarefy {

/// Unit vectors for the ring or shell of this radius, whose weights sum to the measure of the
/// circle or the sphere. Far from the foci they are spaced like `angular` equal steps.
VelocitySet make_focused_directions(int dimension, int angular, const Focusing& focusing,
                                    double radius);

std::size_t count_focused_directions(int dimension, int angular, const Focusing& focusing,
                                     double radius);

}  // namespace rarefy

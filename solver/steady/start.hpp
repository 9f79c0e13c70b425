#pragma once

#include <vector>

#include "rarefy/solver/steady/fixed_point.hpp"

// How a steady run comes near its solution, if its first step is not linear. Sweeps find a rarefied
// flow from any start, and keep it positive. So it lengthens all free paths until the domain is
// rarefied, and shortens them again as fast as the flow can follow. Every call is collective.

namespace rarefy {

/// Gives the open parts of the mesh a new gas, and sets the first extra path. `driving` is that of
/// `measure_driving`.
void start_again(FixedPointMap& map, double driving);

/// After an iteration that made `change`, and has `x` as its image.
void shorten_extra_path(FixedPointMap& map, const Change& change, std::vector<double>& x);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/rays/steady_state.hpp"

// How often the molecules would collide, by the gas that the rays found at the tiles.

namespace rarefy {

/// A chord takes the product of its ends' values as its collision rate. That geometric mean is
/// right for a uniform gas, and nearly so for a jet that thins as the square of the distance.
std::vector<double> root_collision_rates(const Gas& gas, const SurfaceState& state);

/// The expected collisions along the legs of a flight from a tile.
double optical_depth(int tile, std::span<const Leg> legs, std::span<const double> roots);

/// The largest share, over the patches, of the arriving molecules that a collision would have
/// changed in their last flight. It bounds what collisions do to forces and heat. Collective.
double last_flight_effect(const Exchange& exchange, const Flights& flights, const Gas& gas,
                          const SurfaceState& state);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/planes.hpp"
#include "rarefy/solver/rays/steady_state.hpp"

namespace rarefy {

/// What an exchange's chords and their flights carry through each of the scene's planes. These are
/// the flows that the tiles' tallies sum, so the two balance. Collective.
std::vector<PlaneFlows> tally_planes(const Exchange& exchange, const Chords& chords,
                                     const Flights& flights, const Gas& gas,
                                     const SurfaceState& state);

/// Takes the bias that the batches show off the whole, as for the tiles, and estimates its errors.
/// `tiling_error` is relative.
void review_planes(std::span<const std::vector<PlaneFlows>> batches, double tiling_error,
                   std::vector<PlaneFlows>& whole);

/// The error that is held to the goal. A net flow that mostly cancels is judged against a share of
/// the larger of its parts, as both of those are.
double judged_error(const PlaneFlows& flows);

}  // namespace rarefy

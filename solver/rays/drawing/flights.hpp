#pragma once

#include "rarefy/solver/rays/drawing/chords.hpp"
#include "rarefy/solver/rays/scene/emission.hpp"

// Test particles that go on from where chords meet Cercignani-Lampis walls. See Rebounds.

namespace rarefy {

/// A straight part of a flight. There are millions, so they are in single precision.
struct Leg {
  using Packed = std::array<float, 3>;

  int tile;  ///< At which it arrives.
  // The velocity at its two ends, in the mesh's components.
  Packed leaving;
  Packed arriving;
  float time;
  float retention;  ///< Of the internal energy's excess over that of the tile that it leaves.

  static Vec3 unpack(const Packed& vector) { return {vector[0], vector[1], vector[2]}; }
};

/// Where a flight is renewed, sticks, or meets a tile of another kind that does not mirror it.
struct Landing {
  int tile;
  std::array<float, 2> place;
  float kept;  ///< The share of its mass that the tile emits again.

  [[nodiscard]] Vec3 basis() const { return {1, place[0], place[1]}; }
};

struct Flight {
  std::uint32_t chord;
  int end;  ///< Of the chord, at which it starts.
  float speed;
  float density;  ///< With which that end's speeds were drawn, at this one.
  std::uint32_t first_leg;
  std::uint32_t leg_count;
  Landing landing;
};

/// One rank's share, in the order of its chords.
struct Flights {
  std::vector<Flight> flights;
  std::vector<Leg> legs;
  std::vector<Transit> transits;  ///< Of the legs.
  // For each tile.
  std::vector<double> shares;  ///< See find_maxwellian_shares.
  std::vector<double> levels;  ///< A rough brightness, above zero.

  [[nodiscard]] std::span<const Leg> legs_of(const Flight& flight) const {
    return std::span(legs).subspan(flight.first_leg, flight.leg_count);
  }
};

/// Scatters a molecule that arrives at a tile with a ReboundLaw, and appends its legs until it
/// lands. One that is lost at an edge, or has flown `most_legs`, lands where it last was.
Landing fly(const Scene& scene, Arrival at, double speed, std::size_t most_legs,
            RandomStream& random, std::vector<Leg>& legs, std::vector<Transit>* transits = nullptr);

/// Starts flights at each chord's end that has a ReboundLaw. Their speeds are drawn to suit
/// `emissions`, but serve for any. They depend on their chords alone, not on the rank.
Flights draw_flights(const Scene& scene, const Chords& chords, std::span<const Emission> emissions);

}  // namespace rarefy

#include "rarefy/solver/rays/collisions.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {

std::vector<double> root_collision_rates(const Gas& gas, const SurfaceState& state) {
  std::vector<double> roots;
  for (const double rate : state.collision_rates) roots.push_back(std::sqrt(rate));
  if (!roots.empty()) return roots;
  for (const TileTally& tally : state.tallies) {
    const GasState near = tally.arriving.with(tally.leaving, gas);
    roots.push_back(near.pressure() > 0 ? 1 / std::sqrt(gas.relaxation_time(near)) : 0);
  }
  return roots;
}

double optical_depth(int tile, std::span<const Leg> legs, std::span<const double> roots) {
  double depth = 0;
  for (const Leg& leg : legs) {
    depth += leg.time * roots[tile] * roots[leg.tile];
    tile = leg.tile;
  }
  return depth;
}

double last_flight_effect(const Exchange& exchange, const Flights& flights, const Gas& gas,
                          const SurfaceState& state) {
  const Scene& scene = exchange.scene();
  const std::vector<double> roots = root_collision_rates(gas, state);
  std::vector<std::array<double, 2>> tiles(scene.size());
  // A share of the chords is enough.
  for (std::size_t index = 0; index < exchange.first_batch_size(); ++index) {
    const Chord& chord = exchange.chords()[index];
    const ChordDetail& detail = exchange.details()[index];
    const double depth = detail.length * roots[chord.tiles[0]] * roots[chord.tiles[1]];
    for (const int end : {0, 1}) {
      const int from = chord.tiles[end];
      const Beam beam = state.emissions[from].along(-detail.direction(end));
      const double flux =
          exchange.measure(index) * exchange.opacity(from) * std::abs(state.brightness[from][0]);
      tiles[chord.tiles[1 - end]][0] += flux * beam.density * depth;
      tiles[chord.tiles[1 - end]][1] += flux * beam.mass;
    }
  }
  for (std::size_t index = 0; index < flights.flights.size(); ++index) {
    const Flight& flight = flights.flights[index];
    if (flight.chord >= exchange.first_batch_size()) break;
    const double mass = state.cargoes[index].mass;
    int from = exchange.chords()[flight.chord].tiles[flight.end];
    for (const Leg& leg : flights.legs_of(flight)) {
      add_multiple(tiles[leg.tile], mass, {optical_depth(from, {&leg, 1}, roots), 1});
      from = leg.tile;
    }
  }
  std::vector<std::array<double, 2>> patches(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (!traits_of(scene.coating(tile).type).is_wall() || exchange.opacity(tile) == 0) continue;
    add_multiple(patches[scene.face(tile).patch], 1, tiles[tile]);
  }
  sum_over_ranks(exchange.ranks(), std::span(patches));
  double largest = 0;
  for (const auto& [collided, arrived] : patches) {
    // A collision averages two molecules, so it undoes half of what one carries.
    if (arrived > 0) largest = std::max(largest, collided / arrived / 2);
  }
  return largest;
}

}  // namespace rarefy

#include "rarefy/solver/rays/plane_tally.hpp"

#include <algorithm>

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {
namespace {

struct PlaneSums {
  /// Of the molecules that fly one way.
  struct Way {
    double mass = 0;
    double energy = 0;
    // By the square of the chords' areas, for a unit of area.
    double background_mass = 0;
    double background_momentum = 0;
  };

  std::array<Way, 2> ways;
  Vec3 momentum;
  // Of the chords alone.
  double area = 0;
  double square_area = 0;
  Vec3 directions;
};

std::span<const Transit> transits_of(std::span<const Transit> all, std::size_t first_path,
                                     std::size_t paths) {
  return {std::ranges::lower_bound(all, first_path, {}, &Transit::path),
          std::ranges::lower_bound(all, first_path + paths, {}, &Transit::path)};
}

void add_chord_transits(const Exchange& exchange, std::span<const Transit> transits,
                        const SurfaceState& state, double internal_capacity,
                        std::vector<PlaneSums>& sums) {
  for (const Transit& transit :
       transits_of(transits, exchange.first_chord(), exchange.chords().size())) {
    const std::size_t index = transit.path - exchange.first_chord();
    const Chord& chord = exchange.chords()[index];
    const double opacity = exchange.opacity(chord.tiles[0]) * exchange.opacity(chord.tiles[1]);
    const double area = opacity * exchange.measure(index);
    const double count = transit.counts[0] + transit.counts[1];
    PlaneSums& sum = sums[transit.plane];
    sum.area += count * area;
    sum.square_area += count * area * area;
    sum.directions += area * transit.directions();
    for (const int end : {0, 1}) {
      const Emission& emission = state.emissions[chord.tiles[end]];
      const double value = dot(state.brightness[chord.tiles[end]], chord.basis(end));
      const Beam beam = emission.along(-exchange.details()[index].direction(end));
      if (!(beam.mass > 0)) continue;
      const double mass = exchange.flow(index, beam.mass) * opacity * value;
      const double energy = beam.energy / beam.mass + internal_capacity * emission.temperature();
      sum.momentum += area * value * beam.momentum * transit.directions();
      for (const int way : {0, 1}) {
        const double times = transit.counts[way == end ? 0 : 1];
        add_multiple(sum.ways[way], times,
                     {mass, mass * energy, area * mass, area * area * value * beam.momentum});
      }
    }
  }
}

void add_flight_transits(const Exchange& exchange, const Flights& flights,
                         const SurfaceState& state, double internal_capacity,
                         std::vector<PlaneSums>& sums) {
  auto flight =
      std::ranges::lower_bound(flights.flights, exchange.first_chord(), {}, &Flight::chord);
  for (const Cargo& cargo : state.cargoes) {
    const auto add = [&](const Leg& leg, int /*from*/, double warmth) {
      const double speed = norm(Leg::unpack(leg.leaving));
      const double energy = cargo.mass * speed * speed / 2 + internal_capacity * warmth;
      for (const Transit& transit : transits_of(flights.transits, &leg - flights.legs.data(), 1)) {
        PlaneSums& sum = sums[transit.plane];
        sum.momentum += cargo.mass * speed * transit.directions();
        for (const int way : {0, 1})
          add_multiple(sum.ways[way], transit.counts[way], {cargo.mass, energy});
      }
    };
    const int wall = exchange.chords()[flight->chord - exchange.first_chord()].tiles[flight->end];
    for_each_leg(exchange.scene(), wall, flights.legs_of(*flight), cargo, add);
    ++flight;
  }
}

/// As on a tile, a uniform background is integrated exactly, and only the rest by the chords.
PlaneFlows flows_of(const PlaneSums& sums, const PlaneCut& cut) {
  const auto& [forward, backward] = sums.ways;
  PlaneFlows flows{cut.area, forward.mass - backward.mass, forward.mass, sums.momentum,
                   forward.energy - backward.energy};
  if (!(sums.square_area > 0)) return flows;
  flows.forward_mass_flow += std::min(forward.background_mass, backward.background_mass) /
                             sums.square_area * (cut.area - sums.area);
  flows.force += (forward.background_momentum + backward.background_momentum) / sums.square_area *
                 (2.0 / 3 * cut.area * cut.plane.normal - sums.directions);
  return flows;
}

}  // namespace

std::vector<PlaneFlows> tally_planes(const Exchange& exchange, const Chords& chords,
                                     const Flights& flights, const Gas& gas,
                                     const SurfaceState& state) {
  const Scene& scene = exchange.scene();
  std::vector<PlaneFlows> flows;
  if (scene.planes().empty()) return flows;
  std::vector<PlaneSums> sums(scene.planes().size());
  add_chord_transits(exchange, chords.transits, state, gas.internal_dof / 4.0, sums);
  add_flight_transits(exchange, flights, state, gas.internal_dof / 4.0, sums);
  sum_over_ranks(exchange.ranks(), std::span(sums));
  for (std::size_t plane = 0; plane < sums.size(); ++plane) {
    Vec3& force = flows.emplace_back(flows_of(sums[plane], scene.planes()[plane])).force;
    if (scene.enclosure().dimension == 2) force[2] = 0;
    if (scene.enclosure().axisymmetric) force[1] = 0;
  }
  return flows;
}

void review_planes(std::span<const std::vector<PlaneFlows>> batches, double tiling_error,
                   std::vector<PlaneFlows>& whole) {
  const auto count = static_cast<double>(batches.size());
  for (std::size_t plane = 0; plane < whole.size(); ++plane) {
    PlaneFlows mean;
    for (const auto& batch : batches) add_multiple(mean, 1 / count, batch[plane]);
    PlaneFlows& flows = whole[plane];
    PlaneFlows bias = mean;
    add_multiple(bias, -1, flows);
    add_multiple(flows, -1 / (count - 1), bias);
    // Twice the standard error, with the tiling's. A plane that no ray met is all error.
    const auto error_of = [&](const auto& part) {
      double squares = 0;
      for (const auto& batch : batches)
        squares += std::pow(norm(part(batch[plane]) - part(mean)), 2);
      const double noise = 2 * std::sqrt(squares / (count * (count - 1)));
      if (mean.force == Vec3{}) return 1.0;
      return noise > 0 ? std::min(1.0, std::hypot(noise / norm(part(flows)), tiling_error)) : 0;
    };
    flows.errors = {error_of([](const PlaneFlows& f) { return Vec3(f.mass_flow, 0); }),
                    error_of([](const PlaneFlows& f) { return Vec3(f.forward_mass_flow, 0); }),
                    error_of([](const PlaneFlows& f) { return Vec3(f.backward_mass_flow(), 0); }),
                    error_of([](const PlaneFlows& f) { return f.force; }),
                    error_of([](const PlaneFlows& f) { return Vec3(f.energy_flow, 0); })};
  }
}

double judged_error(const PlaneFlows& flows) {
  const double gross = std::max(flows.forward_mass_flow, flows.backward_mass_flow());
  const double net = std::abs(flows.mass_flow);
  if (!(gross > 0)) return flows.errors.forward_mass_flow;
  return std::max({flows.errors.mass_flow * net / std::max(net, gross / 20),
                   flows.errors.forward_mass_flow * flows.forward_mass_flow / gross,
                   flows.errors.backward_mass_flow * flows.backward_mass_flow() / gross});
}

}  // namespace rarefy

#include "rarefy/solver/rays/tally.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

/// What arrives along a chord, or its sum over chords with some weight.
struct Intensity {
  double weight = 0;
  double density = 0;
  double mass = 0;
  double momentum = 0;
  double internal = 0;

  void add(double factor, const Intensity& other) {
    weight += factor;
    density += factor * other.density;
    mass += factor * other.mass;
    momentum += factor * other.momentum;
    internal += factor * other.internal;
  }
};

/// Over a tile's chords. Fluxes weigh a chord by its area, and densities by that over cos(angle).
struct ChordSums {
  double mass = 0;
  double energy = 0;
  Vec3 momentum;
  Vec3 direction;
  Intensity background;  ///< By the square of the area.
  Intensity slanted;
  Vec3 slanted_mass;
  Vec3 slanted_direction;
  Intensity slanted_background;
  double momentum_variance = 0;
  double emitted_energy = 0;
  double mass_in_flight = 0;
  double swept_volume = 0;
};

/// A uniform background is integrated exactly, and only the rest by the chords. It is the mean that
/// leaves the least variance, so a beam that many light chords resolve has no part in it.
HalfGas arriving_gas(const ChordSums& sums, double area, const Vec3& normal) {
  HalfGas gas;
  if (!(area > 0)) return gas;
  gas.mass_flux = sums.mass / area;
  gas.energy_flux = sums.energy / area;
  const double pressure = sums.background.momentum / sums.background.weight;
  gas.momentum_flux =
      (sums.momentum - pressure * sums.direction) / area + 2.0 / 3 * pressure * normal;
  const Intensity& background = sums.slanted_background;
  Intensity whole = sums.slanted;
  whole.add((2 * area - whole.weight) / background.weight, background);
  gas.density = whole.density / area;
  gas.kinetic_energy = whole.momentum / (2 * area);
  gas.internal_energy = whole.internal / area;
  const Vec3 drift =
      sums.slanted_mass - background.mass / background.weight * sums.slanted_direction;
  gas.momentum = along_plane(drift, normal) / area + gas.mass_flux * normal;
  return gas;
}

HalfGas emitted_gas(const Emission& emission, double brightness, const Vec3& inward,
                    double internal_capacity) {
  using std::numbers::inv_sqrtpi;
  const double speed = emission.thermal_speed();
  const double density = 2 * brightness / (inv_sqrtpi * speed);
  // K_n is the integral of x^n exp(-(x - a)^2) / sqrt(pi) over x > 0.
  const double a = dot(emission.speed_ratio(), inward);
  const Vec3 slide = along_plane(emission.speed_ratio(), inward);
  const double k0 = std::erfc(-a) / 2;
  const double k1 = a * k0 + inv_sqrtpi * std::exp(-a * a) / 2;
  const double k2 = a * k1 + k0 / 2;
  const double k3 = a * k2 + k1;
  const double across = 1 + dot(slide, slide);
  const double pressure = density * emission.temperature();
  return {density * speed * k1,
          pressure * (k2 * inward + k1 * slide),
          pressure * speed * ((k3 + across * k1) / 2 + internal_capacity * k1),
          density * k0,
          density * speed * (k1 * inward + k0 * slide),
          pressure * (k2 + across * k0) / 2,
          pressure * internal_capacity * k0};
}

HalfGas mirrored(HalfGas gas, const Vec3& normal) {
  for (Vec3* vector : {&gas.momentum_flux, &gas.momentum}) {
    *vector -= 2 * dot(*vector, normal) * normal;
  }
  return gas;
}

std::vector<ChordSums> sum_chords(const Exchange& exchange, double internal_capacity,
                                  std::span<const Emission> emissions,
                                  const TileField& brightness) {
  // Packed directions cannot tell a smaller one.
  constexpr double least_cosine = 1e-3;
  const Scene& scene = exchange.scene();
  std::vector<Vec3> normals(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) normals[tile] = scene.tile(tile).normal;
  std::vector<ChordSums> sums(scene.size());
  for (std::size_t index = 0; index < exchange.chords().size(); ++index) {
    const Chord& chord = exchange.chords()[index];
    const ChordDetail& detail = exchange.details()[index];
    prefetch_ahead(exchange.chords(), index, sums);
    for (const int end : {0, 1}) {
      const int from = chord.tiles[end];
      const int to = chord.tiles[1 - end];
      const Vec3 direction = detail.direction(1 - end);
      const double area = exchange.measure(index) * exchange.opacity(from);
      const double slanted = area / std::max(least_cosine, dot(direction, normals[to]));
      const double value = dot(brightness[from], chord.basis(end));
      const Beam beam = emissions[from].along(-detail.direction(end));
      const double internal = internal_capacity * emissions[from].temperature();
      const Intensity seen{1, value * beam.density, value * beam.mass, value * beam.momentum,
                           value * beam.density * internal};
      const double mass = exchange.flow(index, beam.mass) * exchange.opacity(from) * value;
      const double energy = beam.mass > 0 ? mass * (beam.energy / beam.mass + internal) : 0;
      ChordSums& sum = sums[to];
      sum.mass += mass;
      sum.energy += energy;
      sum.momentum += area * seen.momentum * direction;
      sum.direction += area * direction;
      sum.background.add(area * area, seen);
      sum.slanted.add(slanted, seen);
      sum.slanted_mass += slanted * seen.mass * direction;
      sum.slanted_direction += slanted * direction;
      sum.slanted_background.add(slanted * slanted, seen);
      sum.momentum_variance += area * area * seen.momentum * seen.momentum;
      const double volume = area * exchange.opacity(to) * detail.length / 4;
      sums[from].emitted_energy += exchange.opacity(to) * energy;
      sums[from].mass_in_flight += 4 * volume * seen.density;
      sums[from].swept_volume += volume;
    }
  }
  sum_over_ranks(exchange.ranks(), std::span(sums));
  return sums;
}

}  // namespace

GasState HalfGas::with(const HalfGas& other, const Gas& gas) const {
  const double mass = density + other.density;
  if (!(mass > 0)) return {0, {}, 0};
  const Vec3 velocity = (momentum + other.momentum) / mass;
  const double energy =
      kinetic_energy + other.kinetic_energy + internal_energy + other.internal_energy;
  return {mass, velocity,
          std::max(0.0, energy / mass - dot(velocity, velocity) / 2) / gas.heat_capacity()};
}

std::vector<TileTally> tally_tiles(const Exchange& exchange, const Gas& gas,
                                   std::span<const Emission> emissions,
                                   const TileField& brightness) {
  const Scene& scene = exchange.scene();
  const double internal_capacity = gas.internal_dof / 4.0;
  const std::vector<ChordSums> all_sums =
      sum_chords(exchange, internal_capacity, emissions, brightness);
  std::vector<TileTally> tallies(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const ChordSums& sums = all_sums[tile];
    const Coating& coating = scene.coating(tile);
    const Vec3& normal = scene.tile(tile).normal;
    const double area = scene.tile(tile).area;
    TileTally& tally = tallies[tile];
    tally.arriving = arriving_gas(sums, exchange.sampled_area(tile), normal);
    tally.momentum_variance = sums.momentum_variance / area;
    tally.temperature = emissions[tile].temperature();
    if (traits_of(coating.type).is_joint()) continue;

    const Vec3& moments = exchange.departures(tile)[0];
    const double departed = dot(moments, brightness[tile]);
    const double mean =
        coating.albedo > 0 && moments[0] > 0 ? departed / moments[0] : brightness[tile][0];
    tally.leaving =
        emitted_gas(emissions[tile], coating.opacity * mean, -normal, internal_capacity);
    add_multiple(tally.leaving, 1 - coating.opacity, mirrored(tally.arriving, normal));
    tally.emitted_flux = coating.opacity * departed / area;
    tally.mass_in_flight = sums.mass_in_flight / area;
    tally.swept_volume = sums.swept_volume / area;
    tally.energy_flux = (coating.opacity * sums.energy - sums.emitted_energy) / area;
    // A wall's own law gives the same to round-off, and exactly nothing if it is sealed.
    const Surface& surface = coating.face.surface;
    const double sticking = coating.opacity * (1 - exchange.albedo(tile));
    tally.mass_flux = traits_of(coating.type).is_wall()
                          ? sticking * sums.mass / area - surface.outgassing
                          : coating.opacity * sums.mass / area - tally.emitted_flux;
    tally.find_wall_heat_flux(coating.face.imposed.velocity);
  }
  return tallies;
}

}  // namespace rarefy

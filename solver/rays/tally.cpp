#include "rarefy/solver/rays/tally.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

/// Over a tile's chords. Densities weigh a chord by its slant, 1 / cos(angle).
struct ChordSums {
  HalfGas gas;
  Vec3 direction;
  double momentum = 0;
  double momentum_variance = 0;
  double slant = 0;
  Vec3 slanted_direction;
  double slanted_mass = 0;
  double emitted_energy = 0;
  double mass_in_flight = 0;
};

/// Each sum over directions is corrected by what it errs for a gas at rest, which is thus exact.
HalfGas arriving_gas(const ChordSums& sums, double area, const Vec3& normal) {
  HalfGas gas;
  if (!(area > 0)) return gas;
  gas.mass_flux = sums.gas.mass_flux / area;
  gas.energy_flux = sums.gas.energy_flux / area;
  gas.momentum_flux =
      (sums.gas.momentum_flux - sums.momentum * (sums.direction / area - 2.0 / 3 * normal)) / area;
  const double scale = 2 / sums.slant;
  gas.density = scale * sums.gas.density;
  gas.kinetic_energy = scale * sums.gas.kinetic_energy;
  gas.internal_energy = scale * sums.gas.internal_energy;
  const Vec3 drift = sums.gas.momentum - sums.slanted_mass / sums.slant * sums.slanted_direction;
  gas.momentum = scale * along_plane(drift, normal) + gas.mass_flux * normal;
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
  // Without a bound, the slant's variance is infinite.
  constexpr double least_cosine = 0.01;
  const Scene& scene = exchange.scene();
  std::vector<Vec3> normals(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) normals[tile] = scene.facet(tile).normal;
  std::vector<ChordSums> sums(scene.size());
  for (std::size_t index = 0; index < exchange.chords().size(); ++index) {
    const Chord& chord = exchange.chords()[index];
    const ChordDetail& detail = exchange.details()[index];
    for (const int end : {0, 1}) {
      const int from = chord.tiles[end];
      const int to = chord.tiles[1 - end];
      const Vec3 direction = detail.direction(1 - end);
      const double area = exchange.measure(index) * exchange.opacity(from);
      const double slant = 1 / std::max(least_cosine, dot(direction, normals[to]));
      const double value = dot(brightness[from], chord.basis(end));
      const Beam beam = emissions[from].along(-detail.direction(end));
      const double internal = internal_capacity * emissions[from].temperature();
      const double mass = exchange.flow(index, end) * exchange.opacity(from) * value;
      const double energy = beam.mass > 0 ? mass * (beam.energy / beam.mass + internal) : 0;
      const double momentum = area * value * beam.momentum;
      const double density = area * value * beam.density;
      ChordSums& sum = sums[to];
      sum.gas.mass_flux += mass;
      sum.gas.momentum_flux += momentum * direction;
      sum.gas.energy_flux += energy;
      sum.gas.density += slant * density;
      sum.gas.momentum += slant * mass * direction;
      sum.gas.kinetic_energy += slant * momentum / 2;
      sum.gas.internal_energy += slant * density * internal;
      sum.direction += area * direction;
      sum.momentum += momentum;
      sum.momentum_variance += momentum * momentum;
      sum.slant += slant * area;
      sum.slanted_direction += slant * area * direction;
      sum.slanted_mass += slant * mass;
      sums[from].emitted_energy += exchange.opacity(to) * energy;
      sums[from].mass_in_flight += exchange.opacity(to) * density * detail.length;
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
    const Vec3& normal = scene.facet(tile).normal;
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
    tally.energy_flux = (coating.opacity * sums.gas.energy_flux - sums.emitted_energy) / area;
    // A wall's own law gives the same to round-off, and exactly nothing if it is sealed.
    const Surface& surface = coating.face.surface;
    tally.mass_flux = traits_of(coating.type).is_wall()
                          ? surface.sticking * sums.gas.mass_flux / area - surface.outgassing
                          : coating.opacity * sums.gas.mass_flux / area - tally.emitted_flux;
    const Vec3& slide = coating.face.imposed.velocity;
    tally.wall_heat_flux = tally.energy_flux - dot(slide, tally.momentum_flux()) +
                           dot(slide, slide) / 2 * tally.mass_flux;
  }
  return tallies;
}

}  // namespace rarefy

#include "rarefy/solver/rays/rebounds.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

/// Of molecules of one velocity that cross a boundary. Both energies are flows.
void add_crossing(double mass, const Vec3& velocity, double kinetic, double internal,
                  const Vec3& normal, HalfGas& gas) {
  // Bounds the variance of a density. Chords have the same limit.
  constexpr double least_cosine = 1e-3;
  const double time = 1 / std::max(std::abs(dot(velocity, normal)), least_cosine * norm(velocity));
  gas.mass_flux += mass;
  gas.momentum_flux += mass * velocity;
  gas.energy_flux += kinetic + internal;
  gas.density += time * mass;
  gas.momentum += time * mass * velocity;
  gas.kinetic_energy += time * kinetic;
  gas.internal_energy += time * internal;
}

}  // namespace

std::vector<double> find_maxwellian_shares(const Scene& scene, const Gas& gas,
                                           std::span<const TileTally> tallies) {
  std::vector<double> shares(scene.size(), 1);
  for (int tile = 0; tile < scene.size(); ++tile) {
    const ReboundLaw* law = scene.law(tile);
    const HalfGas& arriving = tallies[tile].arriving;
    if (law == nullptr || law->renewal() > 0 || !(arriving.mass_flux > 0)) continue;
    const GasState& wall = scene.coating(tile).face.imposed;
    const double energy =
        (arriving.energy_flux - dot(wall.velocity, arriving.momentum_flux)) / arriving.mass_flux +
        dot(wall.velocity, wall.velocity) / 2;
    const double octaves = std::abs(std::log2(energy / (emitted_capacity(gas) * wall.temperature)));
    // The overlap of two Maxwellians falls as the square of their temperatures' ratio. Coarse steps
    // keep the number of ranks from changing a share.
    if (octaves > 1) shares[tile] = std::exp2(-std::min(12.0, std::round(2.3 * (octaves - 1))));
  }
  return shares;
}

Rebounds::Rebounds(const Exchange& exchange, const Flights& flights)
    : exchange_(exchange), all_(flights) {
  const auto from = [&](std::size_t chord) {
    return std::ranges::lower_bound(flights.flights, chord, {}, &Flight::chord);
  };
  flights_ = {from(exchange.first_chord()),
              from(exchange.first_chord() + exchange.chords().size())};
  for (int tile = 0; tile < exchange.scene().size(); ++tile) {
    const ReboundLaw* law = exchange.scene().law(tile);
    albedos_.push_back(exchange.albedo(tile));
    renews_.push_back(static_cast<char>(law == nullptr || law->renewal() > 0));
    all_renew_ = all_renew_ && renews_.back() != 0;
  }
}

void Rebounds::set_emissions(std::span<const Emission> emissions) {
  temperatures_.clear();
  for (const Emission& emission : emissions) temperatures_.push_back(emission.temperature());
  hauls_.clear();
  hauls_.reserve(flights_.size());
  for (const Flight& flight : flights_) {
    const std::size_t index = flight.chord - exchange_.first_chord();
    const Chord& chord = exchange_.chords()[index];
    const ChordDetail& detail = exchange_.details()[index];
    const int wall = flight.end;
    const int far = 1 - wall;
    const double area =
        exchange_.measure(index) * exchange_.opacity(chord.tiles[far]) / flight.density;
    const auto flow = [&](int end, const Vec3& direction) {
      return static_cast<float>(area * emissions[chord.tiles[end]].at(direction, flight.speed));
    };
    hauls_.push_back(
        {{{chord.tiles[far], chord.tiles[wall]}, {chord.places[far], chord.places[wall]}},
         {flow(far, -detail.direction(far)), flow(wall, detail.direction(wall))},
         flight.landing});
  }
}

double Rebounds::brought(const Haul& haul, const TileField& brightness) const {
  const auto [far, wall] = haul.chord.tiles;
  return albedos_[wall] * haul.flows[0] * dot(brightness[far], haul.chord.basis(0));
}

/// Calls `visit(haul, mass flow)`.
template <class Visit>
void Rebounds::for_each_mass(const TileField& brightness, const TileField& scattered,
                             const Visit& visit) const {
  const auto mass_of = [&](const Haul& haul) {
    return brought(haul, brightness) -
           haul.flows[1] * dot(scattered[haul.chord.tiles[1]], haul.chord.basis(1));
  };
  if (all_renew_) {
    for (const Haul& haul : hauls_) visit(haul, mass_of(haul));
    return;
  }
  // Without renewals, a wall's flights carry the rest only on average. What they miss is shared
  // out among them by their sizes.
  const auto size_of = [&](const Haul& haul) {
    const auto [far, wall] = haul.chord.tiles;
    return haul.flows[0] * all_.levels[far] + haul.flows[1] * all_.levels[wall];
  };
  std::vector<std::array<double, 2>> sums(scattered.size());
  for (const Haul& haul : hauls_) {
    add_multiple(sums[haul.chord.tiles[1]], 1, {mass_of(haul), size_of(haul)});
  }
  sum_over_ranks(exchange_.ranks(), std::span(sums));
  std::vector<double> missed(sums.size());
  for (int tile = 0; tile < std::ssize(sums); ++tile) {
    if (renews_[tile] != 0 || !(sums[tile][1] > 0)) continue;
    const double rest =
        (1 / maxwellian_share(tile) - 1) * dot(exchange_.departures(tile)[0], scattered[tile]);
    missed[tile] = (rest - sums[tile][0]) / sums[tile][1];
  }
  for (const Haul& haul : hauls_) {
    visit(haul, mass_of(haul) + missed[haul.chord.tiles[1]] * size_of(haul));
  }
}

TileField Rebounds::gains(const TileField& brightness, const TileField& scattered) const {
  TileField gains(brightness.size());
  for_each_mass(brightness, scattered, [&](const Haul& haul, double mass) {
    const int wall = haul.chord.tiles[1];
    if (renews_[wall] != 0) gains[wall] -= mass * haul.chord.basis(1);
    gains[haul.landing.tile] += haul.landing.kept * mass * haul.landing.basis();
  });
  sum_over_ranks(exchange_.ranks(), std::span(gains));
  for (int tile = 0; tile < std::ssize(gains); ++tile) {
    if (exchange_.opacity(tile) == 0) continue;
    gains[tile] = maxwellian_share(tile) / exchange_.opacity(tile) * gains[tile];
  }
  return gains;
}

std::vector<Cargo> Rebounds::cargoes(const TileField& brightness,
                                     const TileField& scattered) const {
  std::vector<Cargo> cargoes;
  cargoes.reserve(hauls_.size());
  for_each_mass(brightness, scattered, [&](const Haul& haul, double mass) {
    const auto [far, wall] = haul.chord.tiles;
    const double excess = brought(haul, brightness) * (temperatures_[far] - temperatures_[wall]);
    cargoes.push_back({mass, mass * temperatures_[wall] + excess});
  });
  return cargoes;
}

void Rebounds::add_tallies(std::span<const Cargo> cargoes, const Gas& gas,
                           std::span<TileTally> tallies) const {
  const Scene& scene = exchange_.scene();
  const double internal_capacity = gas.internal_dof / 4.0;
  std::vector<TileTally> sums(tallies.size());
  for (std::size_t index = 0; index < flights_.size(); ++index) {
    const Flight& flight = flights_[index];
    const double mass = cargoes[index].mass;
    const auto add = [&](const Leg& leg, int from, double warmth) {
      const Vec3 leaving = Leg::unpack(leg.leaving);
      const double kinetic = mass * dot(leaving, leaving) / 2;
      const double internal = internal_capacity * warmth;
      add_crossing(mass, leaving, kinetic, internal, scene.tile(from).normal, sums[from].leaving);
      add_crossing(mass, Leg::unpack(leg.arriving), kinetic, internal, scene.tile(leg.tile).normal,
                   sums[leg.tile].arriving);
      sums[from].mass_in_flight += mass * leg.time;
    };
    for_each_leg(scene, hauls_[index].chord.tiles[1], all_.legs_of(flight), cargoes[index], add);
    sums[flight.landing.tile].mass_flux += (1.0 - flight.landing.kept) * mass;
  }
  sum_over_ranks(exchange_.ranks(), std::span(sums));
  for (int tile = 0; tile < scene.size(); ++tile) {
    TileTally& sum = sums[tile];
    const Coating& coating = scene.coating(tile);
    if (traits_of(coating.type).is_joint()) {
      sum.leaving = {};
    } else {
      if (scene.law(tile) != nullptr) sum.emitted_flux = sum.leaving.mass_flux;
      sum.energy_flux = sum.arriving.energy_flux - sum.leaving.energy_flux;
      sum.find_wall_heat_flux(coating.face.imposed.velocity);
    }
    add_multiple(tallies[tile], 1 / scene.tile(tile).area, sum);
  }
}

}  // namespace rarefy

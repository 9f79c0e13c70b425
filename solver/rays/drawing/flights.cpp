#include "rarefy/solver/rays/drawing/flights.hpp"

namespace rarefy {
namespace {

/// A log-logistic distribution, fitted to the speeds of an emission's mass flux along a line. Its
/// long tails bound the weights, even if the emission then changes.
class SpeedLaw {
 public:
  SpeedLaw(const Emission& emission, const Vec3& direction) {
    const double drift = dot(emission.speed_ratio(), direction);
    const double mode = (drift + std::sqrt(drift * drift + 7)) / 2;
    // Coarse steps keep round-off, and with it the number of ranks, from changing a flight.
    centre_ = std::round(512 * std::log(mode * emission.thermal_speed())) / 512;
    sharpness_ = std::round(8 * 1.6 * std::sqrt(2 * mode * mode + 3)) / 8;
  }

  [[nodiscard]] bool is_like(const SpeedLaw& other) const {
    return std::abs(centre_ - other.centre_) * std::max(sharpness_, other.sharpness_) < 0.5;
  }
  [[nodiscard]] double draw(RandomStream& random) const {
    const double share = random.next() + 0x1p-60;
    return std::exp(centre_ + std::log(share / (1 - share)) / sharpness_);
  }
  [[nodiscard]] double density(double speed) const {
    const double odds = std::exp(-sharpness_ * std::abs(std::log(speed) - centre_));
    return sharpness_ * odds / ((1 + odds) * (1 + odds) * speed);
  }

 private:
  double centre_;
  double sharpness_;
};

Leg::Packed single(const Vec3& vector) {
  return {static_cast<float>(vector[0]), static_cast<float>(vector[1]),
          static_cast<float>(vector[2])};
}

Arrival arrival_of(const Scene& scene, const Chord& chord, const ChordDetail& detail, int end) {
  // Or the packed place could lie beyond an edge.
  constexpr double shrink = 1 - 4 / Chord::unit;
  const Tile& tile = scene.tile(chord.tiles[end]);
  const auto& [a, b, c] = tile.corners;
  const Vec3 basis = shrink * chord.basis(end);
  const Vec3 direction = detail.direction(end);
  return {chord.tiles[end], tile.middle + basis[1] * (b - a) + basis[2] * (c - a),
          direction / norm(direction)};
}

RandomStream stream_of(const Chord& chord, const ChordDetail& detail, int end) {
  std::uint64_t seed = RandomStream(2 * std::uint64_t(chord.tiles[end]) + end).bits();
  for (const Chord::Packed part : chord.places[0]) seed = RandomStream(seed + part).bits();
  for (const Chord::Packed part : detail.directions[0]) seed = RandomStream(seed + part).bits();
  return RandomStream(seed);
}

/// The weight has a part from the far tile's emission and one from the wall's own. Where their
/// speeds differ, each gets a flight, under the balance heuristic.
void start_flights(const Scene& scene, const Chords& chords, std::size_t index, int end,
                   std::span<const Emission> emissions, Flights& result) {
  // Only a flight that runs almost along a periodic channel needs more.
  constexpr std::size_t most_legs = 100'000;
  const Chord& chord = chords.ends[index];
  const ChordDetail& detail = chords.details[index];
  const Arrival start = arrival_of(scene, chord, detail, end);
  const Coating& far = scene.coating(chord.tiles[1 - end]);
  const Emission& emission = emissions[chord.tiles[1 - end]];
  const Vec3 departure = -detail.direction(1 - end);
  const std::array laws{SpeedLaw(emissions[start.tile], start.direction),
                        SpeedLaw(emission, departure)};
  const bool is_dark = (far.albedo == 0 && far.source == 0) || emission.along(departure).mass == 0;
  const std::span used(laws.data(), is_dark || laws[0].is_like(laws[1]) ? 1 : 2);
  RandomStream random = stream_of(chord, detail, end);
  for (const SpeedLaw& law : used) {
    const auto speed = static_cast<float>(law.draw(random));
    const std::size_t first = result.legs.size();
    const Landing landing =
        fly(scene, start, speed, most_legs, random, result.legs, &result.transits);
    const std::size_t count = result.legs.size() - first;
    if (count == 0 && scene.law(start.tile)->renewal() > 0) continue;
    double density = 0;
    for (const SpeedLaw& other : used) density += other.density(speed);
    result.flights.push_back({static_cast<std::uint32_t>(index), end, speed,
                              static_cast<float>(density), static_cast<std::uint32_t>(first),
                              static_cast<std::uint32_t>(count), landing});
  }
}

}  // namespace

Landing fly(const Scene& scene, Arrival at, double speed, std::size_t most_legs,
            RandomStream& random, std::vector<Leg>& legs, std::vector<Transit>* transits) {
  const auto land = [&](double kept) {
    const auto [first, second] = scene.tile(at.tile).place_of(scene.on_mesh(at.point));
    return Landing{
        at.tile, {static_cast<float>(first), static_cast<float>(second)}, static_cast<float>(kept)};
  };
  // A tile that only mirrors has no equation to take the mass.
  Arrival last_opaque = at;
  std::size_t opaque_legs = legs.size();
  for (std::size_t count = 0; count < most_legs; ++count) {
    const Coating& coating = scene.coating(at.tile);
    std::pair<Vec3, Vec3> ray;
    double retention = 1;
    if (const ReboundLaw* law = scene.law(at.tile)) {
      // What sticks on arrival by a chord is in the flight's weight.
      if (count > 0 && coating.albedo < 1 && random.next() >= coating.albedo) return land(0);
      last_opaque = at;
      opaque_legs = legs.size();
      const Vec3 slide = scene.in_space(coating.face.imposed.velocity, at.point);
      const double thermal = std::sqrt(coating.face.imposed.temperature);
      const auto rebound =
          law->scatter((speed * at.direction - slide) / thermal, scene.normal_at(at), random);
      if (!rebound) return land(1);
      const Vec3 velocity = slide + thermal * rebound->velocity;
      speed = norm(velocity);
      ray = {scene.beside(at), velocity / speed};
      retention = rebound->retention;
    } else if (scene.ends_flight(at.tile, random)) {
      return land(coating.albedo);
    } else {
      ray = scene.onward(at);
    }
    const auto [origin, direction] = ray;
    const auto next = scene.trace(origin, direction);
    if (!next) break;
    if (transits != nullptr)
      add_transits(scene, {at.tile, origin, *next, true}, legs.size(), *transits);
    legs.push_back({next->tile, single(scene.local(speed * direction, at.point)),
                    single(scene.local(speed * direction, next->point)),
                    static_cast<float>(norm(next->point - origin) / speed),
                    static_cast<float>(retention)});
    at = *next;
  }
  at = last_opaque;
  legs.resize(opaque_legs);
  if (transits != nullptr) drop_transits(opaque_legs, *transits);
  return land(1);
}

Flights draw_flights(const Scene& scene, const Chords& chords,
                     std::span<const Emission> emissions) {
  Flights flights;
  for (std::size_t index = 0; index < chords.ends.size(); ++index) {
    const auto& tiles = chords.ends[index].tiles;
    for (const int end : {0, 1}) {
      if (scene.law(tiles[end]) == nullptr || scene.opacities()[tiles[1 - end]] == 0) continue;
      start_flights(scene, chords, index, end, emissions, flights);
    }
  }
  return flights;
}

}  // namespace rarefy

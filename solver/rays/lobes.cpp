#include "rarefy/solver/rays/lobes.hpp"

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

Lobes::Lobes(const Exchange& exchange, const Flights& flights, std::span<const Cargo> cargoes,
             const Gas& gas)
    : scene_(exchange.scene()), numbers_(scene_.size(), -1) {
  constexpr double most_bins = 1e6;
  for (int tile = 0; tile < scene_.size(); ++tile) {
    if (scene_.law(tile) == nullptr) continue;
    numbers_[tile] = static_cast<int>(frames_.size());
    frames_.emplace_back(-scene_.tile(tile).normal);
  }
  if (frames_.empty()) return;
  side_ = std::clamp(static_cast<int>(std::sqrt(most_bins / static_cast<double>(frames_.size()))),
                     6, 32);
  bins_.resize(frames_.size() * side_ * side_);
  const double internal_capacity = gas.internal_dof / 4.0;
  for (std::size_t index = 0; index < cargoes.size(); ++index) {
    const Flight& flight = flights.flights[index];
    const double mass = cargoes[index].mass;
    const auto add = [&](const Leg& leg, int from, double warmth) {
      if (numbers_[from] < 0) return;
      const Vec3 velocity = Leg::unpack(leg.leaving);
      const double speed = norm(velocity);
      const double internal = internal_capacity * warmth;
      Light& bin = bins_[ring_and_bin(from, velocity / speed).second];
      bin.beam.density += mass / speed;
      bin.beam.mass += mass;
      bin.beam.momentum += mass * speed;
      bin.beam.energy += mass * speed * speed / 2 + internal;
      bin.internal_energy += internal / speed;
    };
    for_each_leg(scene_, exchange.chords()[flight.chord].tiles[flight.end], flights.legs_of(flight),
                 cargoes[index], add);
  }
  sum_over_ranks(exchange.ranks(), std::span(bins_));
}

std::pair<int, int> Lobes::ring_and_bin(int tile, const Vec3& direction) const {
  const Frame& frame = frames_[numbers_[tile]];
  const auto step = [&](double share) {
    return std::min(side_ - 1, static_cast<int>(side_ * share));
  };
  const int ring = step(std::sqrt(std::max(0.0, 1 - dot(direction, frame.axis))));
  const double angle = std::atan2(dot(direction, frame.second), dot(direction, frame.first));
  return {ring,
          (numbers_[tile] * side_ + ring) * side_ + step(angle / (2 * std::numbers::pi) + 0.5)};
}

Lobes::Light Lobes::along(int tile, const Vec3& direction) const {
  Light light;
  if (numbers_[tile] < 0) return light;
  const auto [ring, bin] = ring_and_bin(tile, direction);
  const auto square_cosine = [&](double edge) {
    return std::pow(1 - std::pow(edge / side_, 2), 2);
  };
  const double share = (square_cosine(ring) - square_cosine(ring + 1)) / side_;
  add_multiple(light, 1 / (share * scene_.tile(tile).area), bins_[bin]);
  return light;
}

}  // namespace rarefy

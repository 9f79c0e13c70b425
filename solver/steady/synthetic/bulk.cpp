#include "rarefy/solver/steady/synthetic/bulk.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/kernels/face_rule.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

Vec3 velocity_of(const Unknowns& change) {
  return {change[2], change[3], change[4]};
}

/// Sums over the species.
struct Amounts {
  double number = 0;
  double mass = 0;
  double pressure = 0;

  void add(const GasState& state, double molecular_mass) {
    number += state.density;
    mass += molecular_mass * state.density;
    pressure += state.pressure();
  }
};

}  // namespace

BulkUpdate bulk_of(const Gases& gases, std::span<const SpeciesUpdate> species) {
  if (!gases.are_mixed()) return {species[0].state, species[0].change};
  Amounts all;
  for (int a = 0; a < gases.size(); ++a) all.add(species[a].state, gases.mass(a));
  BulkUpdate bulk{{all.mass, {}, 2 * all.pressure / all.mass}};
  Vec3 push;
  for (int a = 0; a < gases.size(); ++a) {
    const auto& [state, change] = species[a];
    const double by_mass = gases.mass(a) * gases.speed(a) * state.density / all.mass;
    bulk.state.velocity += by_mass * state.velocity;
    push += by_mass * velocity_of(change);
    for (const int i : {0, 1}) bulk.change[i] += state.pressure() / all.pressure * change[i];
  }
  std::ranges::copy(push.components, bulk.change.begin() + 2);
  for (const auto& [state, change] : species) {
    bulk.shift =
        std::max(bulk.shift, state.density / all.number * std::abs(change[0] - bulk.change[0]));
  }
  return bulk;
}

void limit_update(const Gases& gases, std::span<const SpeciesUpdate> species,
                  std::span<const double> faint, std::span<LimitedUpdate> limited) {
  if (!gases.are_mixed()) {
    const auto& [linearised, change] = species[0];
    const GasState& state = limited[0].state;
    limited[0] = {after(change, state), std::max(0.0, update_ratio(change, state) - 1)};
    return;
  }
  const BulkUpdate bulk = bulk_of(gases, species);
  const double share = 1 / std::max(1.0, bulk.ratio());
  const double compression = 1 + share * bulk.change[0];
  const double squeeze = 1 + share * (bulk.change[0] + bulk.change[1]);
  const Vec3 push = share / compression * velocity_of(bulk.change);
  Amounts then;
  Amounts now;
  Vec3 flux;
  for (int a = 0; a < gases.size(); ++a) {
    then.add(species[a].state, gases.mass(a));
    now.add(limited[a].state, gases.mass(a));
    flux += gases.speed(a) * limited[a].state.density * limited[a].state.velocity;
  }
  double pressure = 0;
  for (int a = 0; a < gases.size(); ++a) {
    const auto& [linearised, change] = species[a];
    GasState& state = limited[a].state;
    // What a species does apart from the rest is linear in its amount, however stale that is.
    const double amount = share * linearised.density * now.number / then.number;
    const double linear = compression * state.density + amount * (change[0] - bulk.change[0]);
    const double density = std::max(linear, tuning::least_kept_share * compression * state.density);
    // After a long step, a species starts again from the state of the rest of the gas.
    const double trusted =
        1 - rise(0.4, 1, std::abs(std::log(density / (compression * state.density))));
    const double own = trusted * weight_at(density, faint[a]) * amount / density;
    const double warming = std::clamp(own * (change[1] - bulk.change[1]), -tuning::largest_parting,
                                      tuning::largest_parting);
    const Vec3 slip = own * (velocity_of(change) - velocity_of(bulk.change) / gases.speed(a));
    state.velocity += (1 - trusted) * (flux / (now.number * gases.speed(a)) - state.velocity);
    state.temperature += (1 - trusted) * (2 * now.pressure / now.number - state.temperature);
    const double most_slip = tuning::largest_parting * std::sqrt(state.temperature);
    state = {
        density,
        state.velocity + push / gases.speed(a) + most_slip / std::max(most_slip, norm(slip)) * slip,
        state.temperature * squeeze / compression * (1 + warming)};
    limited[a].excess = 1 / share - 1;
    pressure += state.pressure();
  }
  for (LimitedUpdate& own : limited) own.state.density *= squeeze * now.pressure / pressure;
}

}  // namespace rarefy

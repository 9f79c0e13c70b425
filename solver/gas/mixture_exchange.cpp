// What the species of a mixture give each other, and the targets that bring it about.

#include <algorithm>
#include <cmath>

#include "rarefy/solver/gas/mixture_model.hpp"

namespace rarefy {

Vec3 MixtureModel::force_between(int a, int b) const {
  const Kind& own = kinds_[a];
  const Kind& other = kinds_[b];
  const Rates& with = rates(a, b);
  return -own.mass *
         (with.friction * (own.velocity - other.velocity) +
          with.thermal / (2 * with.temperature) * (own.heat - own.mass / other.mass * other.heat));
}

Vec3 MixtureModel::centre_from(int a, int b) const {
  const Kind& own = kinds_[a];
  const Kind& other = kinds_[b];
  return other.mass / (own.mass + other.mass) * (other.velocity - own.velocity);
}

double MixtureModel::heating_between(int a, int b, const Vec3& force) const {
  return dot(force, centre_from(a, b)) -
         rates(a, b).exchange * (kinds_[a].temperature - kinds_[b].temperature);
}

void MixtureModel::find_exchange() {
  heat_flux_share_ = 0;
  for (int a = 0; a < size(); ++a) {
    Kind& kind = kinds_[a];
    kind.force = {};
    kind.heating = 0;
    for (int b = 0; b < size(); ++b) {
      if (b == a) continue;
      const Vec3 force = force_between(a, b);
      kind.force += force;
      kind.heating += heating_between(a, b, force);
    }
    if (kind.density == 0) continue;
    heat_flux_share_ +=
        kind.density / number_density_ * norm(kind.heat) /
        (kind.monatomic_share() * kind.temperature * std::sqrt(kind.temperature / kind.mass));
  }
}

/// At which rotation's temperature follows translation's.
double MixtureModel::rotation_rate(const Kind& kind) const {
  return 3 / (3 + kind.slow_dof) * kind.shares.exchange / kind.stress_time;
}

double MixtureModel::rotational_heat_rate(int a) const {
  double rate = kinds_[a].own_rate;
  for (int b = 0; b < size(); ++b) rate += rates(a, b).rotation;
  return kinds_[a].shares.rotational_heat * rate;
}

Vec3 MixtureModel::heat_rate(int a) const {
  const Kind& kind = kinds_[a];
  Vec3 loss = 2.0 / 3 * kind.own_rate * kind.heat;
  for (int b = 0; b < size(); ++b) {
    const Rates& with = rates(a, b);
    loss += with.heat * kind.heat - with.other_heat * kinds_[b].heat +
            1.25 * with.thermal * kind.temperature * (kind.velocity - kinds_[b].velocity);
  }
  return -1.5 * kind.shares.heat * loss;
}

/// A target that slips fast takes that energy from its heat. A shorter tau keeps it warm, and
/// changes the rate of no moment but the stress.
double MixtureModel::guarded_time(const Kind& kind) const {
  const double room = 0.2 * kind.temperature;
  const double warming = 2 * kind.heating / kind.quick_dof();
  const double cooling = dot(kind.force, kind.force) / (kind.mass * kind.quick_dof());
  const double tau = kind.stress_time;
  if (tau * (tau * cooling - warming) <= room) return tau;
  return 2 * room / (std::sqrt(warming * warming + 4 * cooling * room) - warming);
}

void MixtureModel::exchange_stress(std::span<Anisotropy> stresses) {
  // The target must stay a bell, however far the gas is from one.
  constexpr double most = 0.25;
  constexpr int count = std::tuple_size_v<Anisotropy>;
  begin_system(size(), count);
  for (int a = 0; a < size(); ++a) {
    entry(a, a) = 1;
    std::ranges::copy(stresses[a], &entry(a, size()));
  }
  if (lag_ > 0) {
    add_stress_rates(lag_);
    solve_system();
  }
  for (int a = 0; a < size(); ++a) {
    const double tau = kinds_[a].density > 0 ? guarded_time(kinds_[a]) : 0;
    double square = 0;
    for (int i = 0; i < count; ++i) {
      const double own = entry(a, size() + i);
      double loss = kinds_[a].own_rate * own;
      for (int b = 0; b < size(); ++b) {
        loss += rates(a, b).stress * own - rates(a, b).other_stress * entry(b, size() + i);
      }
      stresses[a][i] = own - tau * loss;
      square += (i < 3 ? 1 : 2) * stresses[a][i] * stresses[a][i];
    }
    if (square <= most * most) continue;
    for (double& value : stresses[a]) value *= most / std::sqrt(square);
  }
}

Surroundings MixtureModel::surroundings(int a) const {
  const Kind& kind = kinds_[a];
  Surroundings around{.true_time = kind.true_time * kind.speed,
                      .pressure = pressure_,
                      .number_density = number_density_,
                      .free_path = free_path_};
  if (number_density_ > 0) {
    around.mean_mass = density_ / (number_density_ * kind.mass);
    around.velocity = momentum_ / (density_ * kind.speed);
    around.kinematic_viscosity = viscosity_ / (density_ * kind.speed);
  }
  if (kind.density == 0) return around;
  const double tau = guarded_time(kind);
  around.time = tau * kind.speed;
  around.conduction = kind.conduction;
  for (int b = 0; b < size(); ++b) around.kept_momentum -= tau * rates(a, b).friction;

  // Momentum and energy are counted from the stored ones, so that no error of the recovery is lost.
  const GasState& stored = kind.given.state;
  const Vec3 push = (tau + lag_) / kind.mass * kind.force;
  const Vec3 midway = kind.speed * stored.velocity + push / 2;
  const double gain = (tau + lag_) * (kind.heating + dot(kind.force, kind.velocity - midway));
  const double rotation =
      kind.rotation + tau * rotation_rate(kind) * (kind.temperature - kind.rotation);
  const double temperature =
      stored.temperature / 2 +
      (2 * gain + kind.slow_dof * (stored.temperature / 2 - rotation)) / kind.quick_dof();
  if (!(temperature > 0)) {
    around.time = 0;
    return around;
  }

  Vec3 heat = (kind.heat + tau * heat_rate(a)) / kind.monatomic_share();
  const double most = (1 + heat_flux_share_) * temperature * std::sqrt(temperature / kind.mass);
  if (dot(heat, heat) > most * most) heat = most / norm(heat) * heat;
  const double rate = rotational_heat_rate(a);
  around.target = {{stored.density, stored.velocity + push / kind.speed, 2 * temperature},
                   kind.density / kind.speed * heat,
                   2 * (kind.slow_dof > 0 ? rotation : temperature),
                   (1 - tau * rate) / (1 + lag_ * rate) * kind.given.rotational_heat_flux};
  return around;
}

SourceMoments MixtureModel::recovered(int a) const {
  const Kind& kind = kinds_[a];
  const double temperature = 2 *
                             (kind.quick_dof() * kind.temperature + kind.slow_dof * kind.rotation) /
                             (kind.quick_dof() + kind.slow_dof);
  const Vec3 rotational = kind.given.rotational_heat_flux / (1 + lag_ * rotational_heat_rate(a));
  return {{kind.density, kind.velocity / kind.speed, temperature},
          rotational + kind.density / (kind.speed * kind.monatomic_share()) * kind.heat,
          kind.slow_dof > 0 ? 2 * kind.rotation - temperature : 0,
          rotational};
}

Conserved MixtureModel::source(int a) const {
  const Kind& kind = kinds_[a];
  return {0, kind.density * kind.force,
          kind.density / kind.speed * (kind.heating + dot(kind.force, kind.velocity))};
}

/// The rates are taken as proportional to both densities, and to nothing else.
Jacobian MixtureModel::response(int a, int b) const {
  const Kind& kind = kinds_[a];
  const Kind& moved = kinds_[b];
  Jacobian block = Jacobian::Zero();
  for (int other = 0; other < size(); ++other) {
    if (other == a || (b != a && b != other)) continue;
    const Rates& with = rates(a, other);
    const double sign = b == a ? -1 : 1;
    const Vec3 force = force_between(a, other);
    const Vec3 centre = kind.velocity + centre_from(a, other);
    const double drag = sign * kind.mass * with.friction;
    const double share = moved.mass / (kind.mass + kinds_[other].mass);
    block.col(0) +=
        as_equations({0, force, heating_between(a, other, force) + dot(force, kind.velocity)});
    block(1, 1) += sign * with.exchange * moved.temperature;
    for (int axis = 0; axis < 3; ++axis) {
      block(2 + axis, 2 + axis) += moved.speed * drag;
      block(1, 2 + axis) += moved.speed * (drag * centre[axis] + share * force[axis]);
    }
  }
  block.row(1) /= kind.speed;
  return kind.density * block;
}

}  // namespace rarefy

// How often the species of a mixture collide, and what that makes of their moments.

#include "rarefy/solver/gas/mixture_model.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/core/error.hpp"

namespace rarefy {

MixtureModel::MixtureModel(const Mixture& mixture)
    : pairs_(mixture.pairs), rates_(mixture.species.size() * mixture.species.size()) {
  for (const Species& species : mixture.species) {
    kinds_.push_back({species.gas, make_model(species.gas), species.mass, species.speed(),
                      species.gas.rotation ? species.gas.internal_dof : 0});
  }
  std::vector<int> counts(rates_.size());
  for (const auto& [a, b, diffusion, omega, a_star] : pairs_) {
    if (std::min(a, b) < 0 || std::max(a, b) >= size() || a == b) continue;
    counts[std::min(a, b) * size() + std::max(a, b)] = 1;
  }
  const int needed = size() * (size() - 1) / 2;
  if (size() < 2 || std::ranges::count(counts, 1) != needed || std::ssize(pairs_) != needed) {
    throw_bad_input("a mixture needs at least two species, and one pair for each two of them.");
  }
  system_.reserve(4 * rates_.size() + 6 * kinds_.size());
}

void MixtureModel::begin_system(int rows, int sides) {
  rows_ = rows;
  columns_ = rows + sides;
  system_.assign(static_cast<std::size_t>(rows_) * columns_, 0);
}

/// Each matrix here is a positive one with its rows and columns scaled, so needs no pivoting.
void MixtureModel::solve_system() {
  for (int pivot = 0; pivot < rows_; ++pivot) {
    const double inverse = 1 / entry(pivot, pivot);
    for (int column = pivot + 1; column < columns_; ++column) entry(pivot, column) *= inverse;
    for (int row = 0; row < rows_; ++row) {
      const double factor = row == pivot ? 0 : entry(row, pivot);
      for (int column = pivot + 1; column < columns_ && factor != 0; ++column) {
        entry(row, column) -= factor * entry(pivot, column);
      }
    }
  }
}

double MixtureModel::Kind::stored_temperature() const {
  constexpr double least_share = 1e-3;
  const double whole = given.state.temperature;
  return std::max(whole - slow_dof / 3 * given.rotational_excess, least_share * whole) / 2;
}

void MixtureModel::meet() {
  number_density_ = density_ = pressure_ = 0;
  momentum_ = {};
  for (Kind& kind : kinds_) {
    if (!is_physical(kind.given.state)) kind.given = {{0, {}, 1}};
    const SourceMoments& given = kind.given;
    kind.density = given.state.density;
    kind.velocity = kind.speed * given.state.velocity;
    kind.temperature = kind.stored_temperature();
    kind.rotation = (given.state.temperature + given.rotational_excess) / 2;
    kind.shares = kind.model->shares(2 * kind.temperature);
    kind.heat = kind.density > 0 ? kind.monatomic_share() * kind.speed / kind.density *
                                       (given.heat_flux - given.rotational_heat_flux)
                                 : Vec3{};
    kind.pace = 1;
    number_density_ += kind.density;
    density_ += kind.mass * kind.density;
    momentum_ += kind.mass * kind.density * kind.velocity;
    pressure_ += kind.density * given.state.temperature / 2;
  }
  has_slowed_ = false;
  find_rates();
  viscosity_ = free_path_ = 0;
  for (Kind& kind : kinds_) {
    kind.true_time = kind.stress_time;
    if (kind.density == 0) continue;
    viscosity_ += kind.density * kind.temperature * kind.stress_time;
    free_path_ += kind.density / number_density_ * kind.stress_time * kind.speed *
                  std::sqrt(2 * kind.temperature);
  }
}

void MixtureModel::lengthen_paths(double length) {
  if (length == 0 || number_density_ == 0) return;
  for (Kind& kind : kinds_) kind.pace = free_path_ / (free_path_ + length);
  has_slowed_ = true;
}

void MixtureModel::lengthen_time(int a, double least) {
  if (time(a) >= least) return;
  kinds_[a].pace = time(a) / least;
  has_slowed_ = true;
}

void MixtureModel::find_rates() {
  for (Kind& kind : kinds_) {
    kind.own_rate = kind.pace * kind.speed * kind.density * kind.temperature /
                    kind.gas.viscosity_at(2 * kind.temperature);
  }
  for (const SpeciesPair& pair : pairs_) find_pair_rates(pair);
  find_stress_times();
}

void MixtureModel::find_pair_rates(const SpeciesPair& pair) {
  const Kind& one = kinds_[pair.first];
  const Kind& two = kinds_[pair.second];
  const double both = one.mass + two.mass;
  const double reduced_mass = one.mass * two.mass / both;
  const Vec3 slip = one.velocity - two.velocity;
  const double thermal = (two.mass * one.temperature + one.mass * two.temperature) / both;
  const double temperature = thermal + reduced_mass * dot(slip, slip) / 5;
  const double softness = 1 - pair.omega;
  const double psi = 1 + 2.0 / 3 * softness * (1 - thermal / temperature);
  // One pace for both keeps the exchange conservative.
  const double integral =
      std::min(one.pace, two.pace) * 3 * temperature /
      (16 * reduced_mass * pair.diffusion * std::pow(2 * temperature, pair.omega));
  const double beta1 = 3.5 - pair.omega;
  const double betas = (5 * beta1 - beta1 * (4.5 - pair.omega)) / 2;
  const double twice_star = 2 * pair.a_star;
  const auto rates_of = [&](const Kind& own, const Kind& other) {
    const double r = other.mass / both;
    const double s = own.mass / both;
    const double k = own.mass / other.mass;
    const double w = other.density * integral;
    const double friction = 16.0 / 3 * r * w;
    const double heat = 64.0 / 15 * r * r * w;
    return Rates{friction,
                 heat * softness,
                 3.2 * r * s * w * (10.0 / 3 + twice_star / k),
                 3.2 * r * s * w * (10.0 / 3 - twice_star),
                 heat * s * (twice_star + 3.75 * k + (3.125 - betas) / k),
                 heat * s * (6.875 - twice_star - betas),
                 3 * s * friction * psi,
                 0.6 * twice_star * friction,
                 temperature};
  };
  rates_[pair.first * size() + pair.second] = rates_of(one, two);
  rates_[pair.second * size() + pair.first] = rates_of(two, one);
}

void MixtureModel::add_stress_rates(double factor) {
  for (int a = 0; a < size(); ++a) {
    entry(a, a) += factor * (number_density_ > 0 ? kinds_[a].own_rate : 1);
    for (int b = 0; b < size(); ++b) {
      entry(a, a) += factor * rates(a, b).stress;
      entry(a, b) -= factor * rates(a, b).other_stress;
    }
  }
}

/// With these, the stresses add up to the mixture's viscosity.
void MixtureModel::find_stress_times() {
  begin_system(size(), 1);
  add_stress_rates(1);
  for (int a = 0; a < size(); ++a) entry(a, size()) = 1;
  solve_system();
  for (int a = 0; a < size(); ++a) kinds_[a].stress_time = entry(a, size());
}

void MixtureModel::add_heat_rates() {
  for (int a = 0; a < size(); ++a) {
    entry(a, a) += number_density_ > 0 ? 2.0 / 3 * kinds_[a].own_rate : 1;
    for (int b = 0; b < size(); ++b) {
      entry(a, a) += rates(a, b).heat;
      entry(a, b) -= rates(a, b).other_heat;
    }
  }
}

void MixtureModel::settle_heat_fluxes(std::span<Vec3> gains) {
  const auto scale_of = [](const Kind& kind) {
    return kind.density > 0 ? kind.monatomic_share() * kind.speed / kind.density : 0;
  };
  begin_system(size(), 3);
  add_heat_rates();
  for (int a = 0; a < size(); ++a) {
    const Kind& kind = kinds_[a];
    const Vec3 rate = scale_of(kind) / (1.5 * kind.shares.heat * kind.stress_time) * gains[a];
    std::ranges::copy(rate.components, &entry(a, size()));
  }
  solve_system();
  for (int a = 0; a < size(); ++a) {
    if (kinds_[a].density == 0) continue;
    for (int axis = 0; axis < 3; ++axis)
      gains[a][axis] = entry(a, size() + axis) / scale_of(kinds_[a]);
  }
}

void MixtureModel::find_conduction() {
  begin_system(size(), 1);
  add_heat_rates();
  for (int a = 0; a < size(); ++a) entry(a, size()) = 2.5 / kinds_[a].mass;
  solve_system();
  for (int a = 0; a < size(); ++a) {
    kinds_[a].conduction = kinds_[a].mass * entry(a, size()) / (3.75 * kinds_[a].stress_time);
  }
}

double MixtureModel::conductivity() const {
  double sum = 0;
  for (int a = 0; a < size(); ++a) {
    const Kind& kind = kinds_[a];
    const double quick = 3.75 * kind.stress_time * kind.conduction / kind.monatomic_share();
    const double slow = kind.slow_dof > 0 ? kind.slow_dof / (2 * rotational_heat_rate(a)) : 0;
    sum += kind.density * kind.temperature / kind.mass * (quick + slow);
  }
  return sum / 2;
}

void MixtureModel::relax(double lag) {
  constexpr double negligible_change = 1e-4;
  lag_ = lag;
  if (has_slowed_) find_rates();
  // The rates depend on the answer, but weakly: a second round makes them of second order in time.
  for (int round = 0; round < 2 && lag > 0; ++round) {
    if (round > 0) find_rates();
    recover_motion(lag);
    recover_temperatures(lag);
    if (std::ranges::all_of(kinds_, [](const Kind& kind) {
          return std::abs(kind.temperature - kind.stored_temperature()) <=
                 negligible_change * kind.temperature;
        })) {
      break;
    }
  }
  find_exchange();
}

/// The unknowns are each species' velocity, and then each one's heat flux.
void MixtureModel::recover_motion(double lag) {
  const int count = size();
  begin_system(2 * count, 3);
  for (int a = 0; a < count; ++a) {
    const Kind& kind = kinds_[a];
    const double heat_lag = 1.5 * kind.shares.heat * lag;
    entry(a, a) = 1;
    entry(count + a, count + a) = 1 + heat_lag * 2 / 3 * kind.own_rate;
    for (int b = 0; b < count; ++b) {
      const Rates& with = rates(a, b);
      const double pull = lag * with.thermal / (2 * with.temperature);
      const double stir = heat_lag * 1.25 * with.thermal * kind.temperature;
      entry(a, a) += lag * with.friction;
      entry(a, b) -= lag * with.friction;
      entry(a, count + a) += pull;
      entry(a, count + b) -= pull * kind.mass / kinds_[b].mass;
      entry(count + a, count + a) += heat_lag * with.heat;
      entry(count + a, count + b) -= heat_lag * with.other_heat;
      entry(count + a, a) += stir;
      entry(count + a, b) -= stir;
    }
    const Vec3 heat = kind.given.heat_flux - kind.given.rotational_heat_flux;
    const double scale = kind.density > 0 ? kind.monatomic_share() * kind.speed / kind.density : 0;
    for (int axis = 0; axis < 3; ++axis) {
      entry(a, 2 * count + axis) = kind.speed * kind.given.state.velocity[axis];
      entry(count + a, 2 * count + axis) = scale * heat[axis];
    }
  }
  solve_system();
  for (int a = 0; a < count; ++a) {
    for (int axis = 0; axis < 3; ++axis) {
      kinds_[a].velocity[axis] = entry(a, 2 * count + axis);
      kinds_[a].heat[axis] = entry(count + a, 2 * count + axis);
    }
  }
}

void MixtureModel::recover_temperatures(double lag) {
  constexpr double least_share = 1e-3;
  // The share of its way to translation that rotation goes in the lag, and where it starts.
  const auto rotation_of = [&](const Kind& kind) {
    const double way = lag * rotation_rate(kind);
    return std::pair{way / (1 + way),
                     (kind.given.state.temperature + kind.given.rotational_excess) / 2};
  };
  begin_system(size(), 1);
  for (int a = 0; a < size(); ++a) {
    const Kind& kind = kinds_[a];
    const auto [share, start] = rotation_of(kind);
    const Vec3 way = (kind.velocity - kind.speed * kind.given.state.velocity) / 2;
    entry(a, a) = (kind.quick_dof() + share * kind.slow_dof) / 2;
    entry(a, size()) =
        (kind.quick_dof() * kind.stored_temperature() + share * kind.slow_dof * start) / 2;
    for (int b = 0; b < size(); ++b) {
      entry(a, a) += lag * rates(a, b).exchange;
      entry(a, b) -= lag * rates(a, b).exchange;
      if (b != a) entry(a, size()) += lag * dot(force_between(a, b), centre_from(a, b) + way);
    }
  }
  solve_system();
  for (int a = 0; a < size(); ++a) {
    Kind& kind = kinds_[a];
    const auto [share, start] = rotation_of(kind);
    kind.temperature = std::max(entry(a, size()), least_share * kind.stored_temperature());
    kind.rotation = start + share * (kind.temperature - start);
  }
}

MixtureProperties properties_of(const Mixture& mixture, std::span<const double> densities,
                                double temperature) {
  MixtureModel model(mixture);
  double all = 0;
  for (const double density : densities) all += density;
  for (int a = 0; a < model.size(); ++a) {
    model[a] = {{std::max(densities[a], least_fraction * all), {}, temperature}};
  }
  model.meet();
  model.relax(0);
  model.find_conduction();
  MixtureProperties properties;
  properties.conductivity = model.conductivity();
  for (int a = 0; a < model.size(); ++a) {
    const Species& species = mixture.species[a];
    const Surroundings around = model.surroundings(a);
    const double viscosity = around.time * model[a].state.pressure();
    properties.relaxation_times.push_back(around.time / species.speed());
    properties.viscosity += viscosity / species.speed();
  }
  return properties;
}

}  // namespace rarefy

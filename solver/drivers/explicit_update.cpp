#include "rarefy/solver/drivers/explicit_update.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/gas/departure.hpp"

namespace rarefy {
namespace {

/// The greatest value in any cell and species, to the nearest power of ten, so that a resumed run
/// finds it again.
double magnitude_of(const Gases& gases, double (*value_of)(const Conserved&)) {
  double greatest = 1e-30;
  for (int a = 0; a < gases.size(); ++a) {
    for (int cell = 0; cell < gases.mesh().owned_cell_count; ++cell) {
      greatest = std::max(greatest, value_of(gases[a].moments(cell).conserved));
    }
  }
  return std::pow(10, std::round(std::log10(gases.mesh().communicator.max(greatest))));
}

double density_of(const Conserved& gas) {
  return gas.mass;
}

double kinetic_energy_of(const Conserved& gas) {
  return gas.mass > 0 ? dot(gas.momentum, gas.momentum) / (2 * gas.mass) : 0;
}

/// Shakhov's target grows with q / (p sqrt(T)). In a cell that a wake empties and cools, it would
/// run away into huge values of both signs.
void bound_heat_flux(SourceMoments& gas) {
  constexpr double most = 5;
  const double limit = most * gas.state.pressure() * std::sqrt(gas.state.temperature);
  if (dot(gas.heat_flux, gas.heat_flux) > limit * limit) {
    gas.scale_heat_flux(limit / norm(gas.heat_flux));
  }
}

}  // namespace

ExplicitUpdate::ExplicitUpdate(const Gases& gases, int species)
    : flow_(gases[species]),
      watch_(flow_),
      thin_density_(1e-4 * magnitude_of(gases, density_of)),
      faint_energy_(1e-3 * magnitude_of(gases, kinetic_energy_of)),
      rules_(flow_) {}

const SourceMoments& ExplicitUpdate::measure(int cell) {
  sums_ = mended_moments(cell);
  stored_ = flow_.model->measure(sums_);
  if (advancing_ && stop_negative_beam(cell)) {
    sums_ = flow_.moments(cell);
    stored_ = flow_.model->measure(sums_);
  }
  watch_.check(cell, stored_.state);
  return stored_;
}

double ExplicitUpdate::departure() const {
  return departure_of(sums_, stored_, flow_.problem.gas, flow_.grid.dimension);
}

double ExplicitUpdate::least_time(double tau) const {
  const double lag = flow_.stored_time_step / 2;
  return tau < lag && is_physical(stored_.state) ? lag * shock_share(departure()) : 0;
}

Surroundings ExplicitUpdate::collide_alone(int cell) {
  if (!is_physical(measure(cell).state)) return {.pressure = stored_.state.pressure()};
  auto [gas, tau] = flow_.model->recover(stored_, flow_.stored_time_step / 2);
  bound_heat_flux(gas);
  return {flow_.model->target(gas), std::max(tau, least_time(tau)), tau, stored_.state.pressure()};
}

Loan ExplicitUpdate::prepare(int cell, double* streamed, const double* upcoming) {
  rules_.fetch(cell);
  if (cell < flow_.mesh.reconstructed_cell_count) __builtin_prefetch(&flow_.thicknesses[cell]);
  const Surroundings around = flow_.is_mixed() ? flow_.surroundings[cell] : collide_alone(cell);
  const GasState& state = stored_.state;
  double* values = flow_.values[cell];
  rules_[cell] = {.state = state, .pressure = around.pressure};
  if (around.time > 0 && cell < flow_.mesh.reconstructed_cell_count) {
    rules_[cell].knudsen =
        around.true_time * std::sqrt(state.temperature) / flow_.thicknesses[cell];
  }
  if (around.time == 0 || !flow_.collision.aim_at(around.target, flow_.target_stress(cell),
                                                  {streamed + flow_.grid.block_size, upcoming})) {
    std::copy_n(values, flow_.grid.block_size, streamed);
    return {};
  }

  // What streams collides for half a step, and what stays for a whole one.
  const double dt = flow_.stored_time_step;
  const double whole = dt / (around.time + dt / 2);
  const double half = 0.75 * whole;
  double* kept = advancing_ && cell < flow_.mesh.owned_cell_count ? values : nullptr;
  const Relaxation streaming{streamed, half};
  flow_.kernels.relax(flow_.grid, flow_.collision.filled(), values,
                      {streaming, kept != nullptr ? Relaxation{kept, whole} : streaming});
  if (const Vec3& acceleration = flow_.problem.acceleration; acceleration != Vec3{}) {
    // The force works on the gas, whose velocity a species' target does not have.
    const double work = dot(acceleration, state.velocity - around.target.state.velocity);
    flow_.collision.add_source(acceleration, work, {streamed, 1, dt / 2}, {kept, 1, dt});
  }
  return flow_.collision.loan();
}

void ExplicitUpdate::finish(int cell, double* /*slot*/) {
  if (advancing_ && flow_.problem.acceleration != Vec3{}) complete_work(cell);
}

double ExplicitUpdate::review() {
  double sum = 0;
  for (int cell = 0; cell < flow_.mesh.owned_cell_count; ++cell) {
    const GasState& before = rules_[cell].state;
    const GasState after = mended_moments(cell).state(flow_.problem.gas);
    if (!watch_.check(cell, after) || !is_physical(before)) continue;
    const Vec3 acceleration = after.velocity - before.velocity;
    const double change = std::pow(after.density / before.density - 1, 2) +
                          std::pow(after.temperature / before.temperature - 1, 2) +
                          dot(acceleration, acceleration) / before.temperature;
    sum += flow_.is_mixed() ? before.pressure() / rules_[cell].pressure * std::min(change, 1.0)
                            : change;
  }
  watch_.report();
  return flow_.mesh.communicator.sum(sum) / flow_.mesh.global_cell_count;
}

/// Where hot gas loses heat to a wall, the Shakhov target's negative tail points away from it.
/// Flying up a hypersonic stream, it would take more heat from that than it has. So a supersonic
/// cell drops such values, and restores its mass, momentum and energy. Returns whether it did.
bool ExplicitUpdate::stop_negative_beam(int cell) {
  constexpr double harmless_deficit = 1e-3;
  const GasState& state = stored_.state;
  double* values = flow_.values[cell];
  const double sound_squared = flow_.problem.gas.gamma() * state.temperature / 2;
  if (dot(state.velocity, state.velocity) <= sound_squared || !is_physical(state) ||
      shock_share(departure()) == 0 ||
      flow_.kernels.upstream_deficit(flow_.grid, values, state.velocity) <=
          harmless_deficit * state.pressure() ||
      !flow_.collision.set(state)) {
    return false;
  }
  flow_.kernels.clip_upstream(flow_.grid, values, state.velocity);
  const GasState clipped = flow_.moments(cell).state(flow_.problem.gas);
  flow_.collision.blend(values, {values, 1, 1});
  flow_.collision.set(clipped);
  flow_.collision.blend(values, {values, 1, -1});
  return true;
}

/// The Shakhov target is slightly negative in its tails, which can be all that reaches a cell in
/// a wake or a vacuum. Such a cell drops its negative values, and keeps its mass if it has any.
/// Where that would matter to the flow, the cell still counts as broken.
Moments ExplicitUpdate::mended_moments(int cell) {
  const Moments moments = flow_.moments(cell);
  const double mass = moments.conserved.mass;
  if (is_physical(moments.state(flow_.problem.gas))) return moments;
  const std::span values(flow_.values[cell], flow_.grid.block_size);
  if (std::ranges::min(values) >= 0) return moments;
  for (double& value : values) value = std::max(value, 0.0);
  if (mass > 0) {
    flow_.kernels.scale(flow_.grid, mass / flow_.moments(cell).conserved.mass, values.data());
  }
  const Moments mended = flow_.moments(cell);
  const double gain = std::abs(mended.conserved.energy - moments.conserved.energy);
  return std::abs(mass) < thin_density_ || gain < faint_energy_ ? mended : moments;
}

/// The force works on the mean of the momentum before and after the step, and `prepare` knew
/// only the first. Without this, gas at rest in a force field would heat up.
void ExplicitUpdate::complete_work(int cell) {
  const GasState& before = rules_[cell].state;
  const GasState after = flow_.moments(cell).state(flow_.problem.gas);
  if (!is_physical(before) || !is_physical(after) || !flow_.collision.set(after)) return;
  const Vec3 gain = after.velocity - before.density / after.density * before.velocity;
  flow_.collision.add_source({}, dot(flow_.problem.acceleration, gain) / 2,
                             {flow_.values[cell], 1, flow_.stored_time_step});
}

}  // namespace rarefy

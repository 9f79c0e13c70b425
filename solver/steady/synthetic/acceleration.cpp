#include "rarefy/solver/steady/synthetic/acceleration.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/steady/policy/regime.hpp"

namespace rarefy {
namespace {

/// The mean over the volume of a function of each owned cell.
template <class Function>
double volume_mean(const Subdomain& mesh, const Function& function) {
  std::array<double, 2> sums{};
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    sums[0] += mesh.cells[cell].volume * function(cell);
    sums[1] += mesh.cells[cell].volume;
  }
  mesh.communicator.sum_in_place(sums);
  return sums[0] / sums[1];
}

}  // namespace

SyntheticAcceleration::SyntheticAcceleration(Gases& gases)
    : gases_(gases),
      mesh_(gases.mesh()),
      levels_(coarsen(mesh_)),
      gathered_(gases.size()),
      states_(gases.size()) {
  for (int a = 0; a < gases.size(); ++a)
    longest_flights_.push_back(1 / hits_per_length(gases[a]).scatterings);
}

void SyntheticAcceleration::start_afresh() {
  is_stale_ = true;
  pseudo_step_ = {};
  quality_ = Quality::full;
}

bool SyntheticAcceleration::has_drifted(const SyntheticPart& part, int a) const {
  double sum = 0;
  double largest = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& then = states_[a][cell];
    const GasState& now = part.moments[cell].state;
    const Unknowns drift = difference(now, then);
    const double weight = part.pass.weight(std::max(now.density, then.density));
    largest = std::max(largest, weight * step_length(drift, now.temperature));
    // Convection matters once it rivals diffusion.
    const double speed =
        norm(then.velocity) + 2 * creeping_reynolds * viscous_speed_ / gases_.speed(a);
    sum += weight * (drift[0] * drift[0] + drift[1] * drift[1] +
                     std::pow(norm(now.velocity - then.velocity) / speed, 2));
  }
  const double mean = std::sqrt(mesh_.communicator.sum(sum) / mesh_.global_cell_count);
  const double share = is_suspect_ ? tuning::suspect_drift_share : 1;
  return mesh_.communicator.any(mean > share * tuning::mean_drift ||
                                largest > share * tuning::local_drift);
}

bool SyntheticAcceleration::is_outdated(std::span<const SyntheticPart> parts) const {
  const SteadyRules& rules = parts[0].pass.rules();
  bool outdated = is_stale_ || extra_path_ != rules.extra_path() ||
                  time_rate_ != rules.time_rate() || pseudo_step_.inverse_cfl() != inverse_cfl_;
  for (int a = 0; a < gases_.size() && !outdated; ++a) outdated = has_drifted(parts[a], a);
  return outdated;
}

/// No change of state can remove a net source of mass from a chamber. Rescaling the
/// distribution does, and takes momentum and energy with it.
void SyntheticAcceleration::remove_net_mass(SyntheticPart& part, int a) const {
  const std::vector<double> sources = part.chambers.totals(
      [&](int cell) { return part.inflows[cell].mass / mesh_.cells[cell].volume; });
  const std::vector<double> masses =
      part.chambers.totals([&](int cell) { return part.moments[cell].state.density; });
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const int chamber = part.chambers.of(cell);
    if (chamber == Chambers::open) continue;
    part.inflows[cell].add(-sources[chamber] / masses[chamber] * mesh_.cells[cell].volume,
                           conserved_of(part.moments[cell].state, gases_[a].problem.gas));
  }
}

void SyntheticAcceleration::measure_viscous_speed(std::span<const SyntheticPart> parts) {
  viscous_speed_ = volume_mean(mesh_, [&](int cell) {
    double viscosity = 0;
    double density = 0;
    for (int a = 0; a < gases_.size(); ++a) {
      const GasState& state = parts[a].moments[cell].state;
      const double time = parts[a].pass.rules().relaxation_time(cell, state);
      viscosity += confined_viscosity(state, time, longest_flights_[a]) / gases_.speed(a);
      density += gases_.mass(a) * state.density;
    }
    return viscosity / (density * diameter(mesh_));
  });
}

std::span<const SpeciesUpdate> SyntheticAcceleration::gather(int cell,
                                                             std::span<const Unknowns> changes) {
  for (int a = 0; a < gases_.size(); ++a) {
    gathered_[a] = {states_[a][cell],
                    changes.empty() ? Unknowns{} : changes[cell * gases_.size() + a]};
  }
  return gathered_;
}

void SyntheticAcceleration::linearise(std::span<const SyntheticPart> parts) {
  const int owned = mesh_.owned_cell_count;
  for (int a = 0; a < gases_.size(); ++a) {
    states_[a].clear();
    for (const SourceMoments& cell : parts[a].moments) states_[a].push_back(cell.state);
  }
  is_stale_ = false;
  extra_path_ = parts[0].pass.rules().extra_path();
  time_rate_ = parts[0].pass.rules().time_rate();
  inverse_cfl_ = pseudo_step_.inverse_cfl();
  std::vector<double> speeds(owned);
  for (int cell = 0; cell < owned; ++cell)
    speeds[cell] = norm(bulk_of(gases_, gather(cell, {})).state.velocity);
  const double typical_speed =
      std::sqrt(volume_mean(mesh_, [&](int cell) { return speeds[cell] * speeds[cell]; }));
  // A time step or a weak pump sets the mass itself, and a trace of damping must not outdo it.
  const double trace = 1e-4 * std::min(viscous_speed_, 1.0) / diameter(mesh_);

  std::vector<std::vector<double>> rates(gases_.size(), std::vector<double>(owned));
  std::vector<std::vector<double>> storing(rates);
  std::vector<LinearisationPoint> points;
  std::vector<double> weights;
  for (int a = 0; a < gases_.size(); ++a) {
    const SteadyRules& rules = parts[a].pass.rules();
    for (int cell = 0; cell < owned; ++cell) {
      // The Courant number is that of convection, which is what makes a step overshoot. Sound or
      // diffusion would make a slow flow crawl.
      const double speed = speeds[cell] + typical_speed - creeping_reynolds * viscous_speed_;
      rates[a][cell] =
          inverse_cfl_ * std::max(0.0, speed) / (gases_.speed(a) * gases_[a].thicknesses[cell]);
      const bool is_set = time_rate_ > 0 || parts[a].chambers.is_fed(cell);
      storing[a][cell] = is_set ? rules.time_rate() : trace / gases_.speed(a);
    }
    points.push_back({states_[a], rules, rates[a], longest_flights_[a], storing[a]});
  }
  // PETSc remembers a failed factorisation.
  if (!system_ || !system_->has_solved()) system_.emplace(gases_, levels_);
  system_->linearise(points, [&](int cell) -> const MixtureModel& {
    return gases_.relax([&](int a) { return parts[a].moments[cell]; }, extra_path_);
  });
  if (!gases_.are_mixed()) return;
  for (int cell = 0; cell < owned; ++cell) {
    for (int a = 0; a < gases_.size(); ++a) {
      weights.push_back(std::sqrt(parts[a].pass.weight(states_[a][cell].density)));
    }
  }
  system_->weigh(weights);
}

/// Above 1 if the changes of many cells are beyond the update limiter. A change of velocity also
/// counts against the flow's own speed, which is what its convection is linearised about.
double SyntheticAcceleration::length_of(std::span<const Unknowns> changes) {
  std::vector<BulkUpdate> bulk(mesh_.owned_cell_count);
  double fastest = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    bulk[cell] = bulk_of(gases_, gather(cell, changes));
    fastest = std::max(fastest, norm(bulk[cell].state.velocity));
  }
  const double speed = mesh_.communicator.max(fastest) + creeping_reynolds * viscous_speed_;
  double sum = 0;
  for (const auto& [state, change, shift] : bulk) {
    const double length = std::max(2.5 * update_ratio(change, state),
                                   1.5 * norm({change[2], change[3], change[4]}) / speed);
    sum += std::pow(std::min(length, 1e3), 4);
  }
  return std::pow(mesh_.communicator.sum(sum) / mesh_.global_cell_count, 0.25);
}

std::vector<std::vector<LimitedUpdate>> SyntheticAcceleration::solve(
    std::span<SyntheticPart> parts, const std::function<GasState(int, int)>& swept, bool is_trial) {
  const int count = gases_.size();
  const int owned = mesh_.owned_cell_count;
  std::vector<Conserved> inflows(static_cast<std::size_t>(owned) * count);
  std::vector<double> faint;
  for (int a = 0; a < count; ++a) {
    remove_net_mass(parts[a], a);
    for (int cell = 0; cell < owned; ++cell) inflows[cell * count + a] = parts[a].inflows[cell];
    faint.push_back(tuning::deepest_vacuum * parts[a].pass.vacuum_density());
  }
  measure_viscous_speed(parts);

  const int most_tries = is_trial ? 1 : 3;
  std::vector<Unknowns> changes;
  double length = 0;
  for (int tries = 0;
       tries == 0 || (tries < most_tries && pseudo_step_.inverse_cfl() > inverse_cfl_); ++tries) {
    if (is_outdated(parts)) linearise(parts);
    is_suspect_ = false;
    changes = system_->solve(inflows);
    length = length_of(changes);
    pseudo_step_.follow(length);
  }
  // The pseudo time step does not hold a gas at rest. Its step is shortened as a whole, since
  // cutting each cell's alone would upset the balance of pressure.
  constexpr double longest = 2;
  for (Unknowns& change : changes) {
    for (double& value : change) value *= longest / std::max(longest, length);
  }
  quality_ = inverse_cfl_ > 0 ? Quality::damped : Quality::full;
  if (!system_->has_solved()) quality_ = Quality::failed;

  std::vector<std::vector<LimitedUpdate>> updates(count, std::vector<LimitedUpdate>(owned));
  std::vector<LimitedUpdate> limited(count);
  for (int cell = 0; cell < owned; ++cell) {
    for (int a = 0; a < count; ++a) limited[a] = {swept(a, cell)};
    limit_update(gases_, gather(cell, changes), faint, limited);
    for (int a = 0; a < count; ++a) updates[a][cell] = limited[a];
  }
  return updates;
}

}  // namespace rarefy

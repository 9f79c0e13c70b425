#include "rarefy/solver/steady/species_map.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

/// How much of the mixing's step is taken. Its history makes it good for longer than others are.
double limiter_factor(std::span<const double> step, double temperature) {
  constexpr double longest = 4 * largest_update;
  return longest / std::max(longest, step_length(step.first(most_unknowns), temperature));
}

/// A synthetic step moves f by the difference of two Shakhov equilibria. Ahead of a hypersonic
/// shock, a few fast molecules make those far larger than f, which would then swing. The sweep
/// alone serves there.
double movable_share(const SourceMoments& gas) {
  const double ratio = norm(gas.heat_flux) / (tuning::wild_heat_flux * heat_flux_scale(gas.state));
  return 1 / (1 + ratio * ratio);
}

/// An amount may rise at once, as an empty vessel's must, but it stays positive.
double within_reach(double wanted, double own, double least) {
  return std::max(wanted, own - tuning::steepest_fall * (std::abs(own) + least));
}

}  // namespace

SpeciesMap::SpeciesMap(Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      used_(variables_in_use(flow.grid.moving_axes, flow.problem.gas)),
      chambers_(flow),
      pass_(flow),
      targets_(mesh_.cells.size()),
      walls_(pass_.walls()),
      confinement_(flow, chambers_) {
  masses_ = chambers_.totals([&](int cell) { return pass_.moments(cell).state.density; });
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    targets_[cell].state.density = 1e-30;
    targets_[cell] = usable_moments(cell);
  }
}

double SpeciesMap::mass() const {
  return std::accumulate(masses_.begin(), masses_.end(), 0.0);
}

void SpeciesMap::scale_masses(double factor) {
  for (double& share : masses_) share *= factor;
}

void SpeciesMap::measure() {
  pass_.measure();
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) targets_[cell] = usable_moments(cell);
  accelerates_ = false;
  walls_ = pass_.walls();
}

void SpeciesMap::measure_regime() {
  regime_ = rarefy::measure_regime(flow_, rules(), targets_);
}

void SpeciesMap::fill_open_parts(double share) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    GasState supply = chambers_.supply(cell);
    if (supply.density < 0) continue;
    supply.density *= share;
    if (supply.density == 0) supply.density = pass_.vacuum_density() / 100;
    pass_.restart(cell, supply);
    targets_[cell] = usable_moments(cell);
  }
  pass_.guess_walls();
}

void SpeciesMap::set_extra_path(double length, std::span<double> x) {
  const std::vector<double> ratios = pass_.follow_extra_path(length);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    Variables variables = load(x, cell);
    scale_departure(variables, ratios[cell]);
    store(variables, x, cell);
  }
}

void SpeciesMap::set_accelerated(bool accelerates) {
  accelerates_ = accelerates;
  if (accelerates) {
    confinement_.forget();
    walls_.clear();
  } else {
    walls_ = pass_.walls();
    pass_.guess_walls();
  }
}

void SpeciesMap::survey_confinement() {
  // A gas that only passes through thinness has time to make up for it, unless it starts empty.
  const bool is_passing = rules().extra_path() > 0 && !meets_vacuum(flow_);
  if (accelerates_ || is_passing || !pass_.is_present()) {
    confinement_.forget();
  } else {
    confinement_.survey(rules(), targets_, regime_.collisions);
  }
}

Variables SpeciesMap::load(std::span<const double> x, int cell) const {
  Variables variables{};
  for (std::size_t i = 0; i < used_.size(); ++i) variables[used_[i]] = x[cell * used_.size() + i];
  return variables;
}

void SpeciesMap::store(const Variables& variables, std::span<double> x, int cell) const {
  for (std::size_t i = 0; i < used_.size(); ++i) x[cell * used_.size() + i] = variables[used_[i]];
}

/// The cell's moments, or after an overshoot the state it was last given, thinned.
SourceMoments SpeciesMap::usable_moments(int cell) const {
  const SourceMoments& moments = pass_.moments(cell);
  if (is_physical(moments.state)) return moments;
  GasState state = targets_[cell].state;
  if (moments.state.density < state.density && !pass_.is_vacuum(cell, state)) state.density /= 2;
  return {state, {}};
}

std::vector<double> SpeciesMap::current() const {
  std::vector<double> x(size());
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const SourceMoments moments = usable_moments(cell);
    Variables variables = encode(moments);
    if (!accelerates_) variables[0] = moments.state.density;
    if (holds_pressure()) variables[0] = moments.state.pressure();
    store(variables, x, cell);
  }
  for (std::size_t i = 0; i < walls_.size(); ++i) x[first_wall() + i] = walls_[i]->absorbed_flux;
  return x;
}

std::vector<Variables> SpeciesMap::variables() const {
  std::vector<Variables> all(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell)
    all[cell] = encode(usable_moments(cell));
  return all;
}

double SpeciesMap::distance_from(const std::function<Variables(int)>& other_of) const {
  double sum = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const SourceMoments moments = usable_moments(cell);
    if (pass_.is_vacuum(cell, moments.state)) continue;
    const Variables now = encode(moments);
    const Variables other = other_of(cell);
    const double weight = flow_.is_mixed() ? pass_.weight(std::exp(std::max(now[0], other[0]))) : 1;
    // A cell that has filled counts no more than one that has doubled.
    for (const int i : used_)
      sum += weight * weight * std::min(1.0, std::pow(now[i] - other[i], 2));
  }
  return std::sqrt(mesh_.communicator.sum(sum) / mesh_.global_cell_count);
}

std::vector<double> SpeciesMap::mass_factors(const std::function<double(int)>& density) const {
  const std::vector<double> masses = chambers_.totals(density);
  std::vector<double> factors(mesh_.owned_cell_count, 1.0);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const int chamber = chambers_.of(cell);
    if (chamber != Chambers::open && masses[chamber] > 0)
      factors[cell] = masses_[chamber] / masses[chamber];
  }
  return factors;
}

SourceMoments SpeciesMap::reachable(int cell, Variables wanted) const {
  const SourceMoments own = usable_moments(cell);
  Variables target = encode(own);
  if (holds_pressure()) wanted[0] *= 2 * std::exp(-wanted[1]);
  if (!accelerates_ || holds_pressure()) {
    const double least =
        pass_.is_carried(cell) ? tuning::deepest_vacuum * pass_.vacuum_density() : 0;
    target[0] = wanted[0] =
        std::log(std::max(least, within_reach(wanted[0], own.state.density, 0)));
  }
  Variables step{};
  for (std::size_t i = 0; i < step.size(); ++i) step[i] = wanted[i] - target[i];
  const double factor =
      limiter_factor(step, own.state.temperature) * (accelerates_ ? movable_share(own) : 1);
  for (std::size_t i = 0; i < step.size(); ++i) target[i] += factor * step[i];
  return decode(target);
}

std::vector<Amount> SpeciesMap::choose_targets(std::span<const double> x) {
  std::vector<Amount> amounts(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const Variables wanted = load(x, cell);
    const GasState& state = (targets_[cell] = reachable(cell, wanted)).state;
    amounts[cell] = {state.density, state.pressure()};
    if (holds_pressure()) amounts[cell].wanted_pressure = wanted[0];
  }
  return amounts;
}

void SpeciesMap::scale_targets(std::span<const double> x, std::span<const double> factors) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell)
    targets_[cell].state.density *= factors[cell];
  for (std::size_t i = 0; i < walls_.size(); ++i) {
    PatchFace& wall = *walls_[i];
    wall.guessed_flux = factors[mesh_.faces[wall.face].owner] *
                        within_reach(x[first_wall() + i], wall.absorbed_flux, least_flux());
  }
}

void SpeciesMap::check_result() const {
  BreakdownWatch watch(flow_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& state = pass_.moments(cell).state;
    if (std::abs(state.density) >= pass_.vacuum_density()) watch.check(cell, state);
  }
  watch.report("the result is unphysical");
}

/// An unphysical cell may recover in the next pass; one that has overflowed cannot.
void SpeciesMap::check_for_breakdown() const {
  BreakdownWatch watch(flow_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double density = pass_.moments(cell).state.density;
    if (!(std::abs(density) < 1e20)) watch.check(cell, {density, {}, NAN});
  }
  watch.report();
}

void SpeciesMap::keep_masses() {
  pass_.scale(mass_factors([&](int cell) { return pass_.moments(cell).state.density; }));
}

}  // namespace rarefy

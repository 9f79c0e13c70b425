#include "rarefy/solver/steady/fixed_point.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rarefy {
namespace {

double trust_factor(std::span<const double> step, double temperature) {
  return trusted_step / std::max(trusted_step, step_length(step, temperature));
}

double heat_flux_scale(const GasState& state) {
  return state.density * state.temperature * std::sqrt(state.temperature);
}

}  // namespace

FixedPointMap::FixedPointMap(Discretisation& flow, std::optional<double> mass)
    : flow_(flow),
      mesh_(flow.mesh),
      stride_(2 * mesh_.dimension + 2),
      chambers_(flow),
      pass_(flow),
      targets_(mesh_.cells.size()),
      walls_(pass_.walls()) {
  masses_ = chambers_.totals([&](int cell) { return pass_.moments(cell).state.density; });
  if (mass && chambers_.fill_the_mesh()) {
    const double factor = *mass / std::accumulate(masses_.begin(), masses_.end(), 0.0);
    for (double& share : masses_) share *= factor;
  }
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    targets_[cell].state.density = 1e-30;
    targets_[cell] = usable_moments(cell);
  }
  adopt_prediction();
}

bool FixedPointMap::lacks_prediction() const {
  return !predictor_ && Predictor::is_needed(flow_, targets_);
}

bool FixedPointMap::adopt_prediction() {
  if (!lacks_prediction()) return false;
  predictor_.emplace(flow_, chambers_);
  walls_.clear();
  return true;
}

FixedPointMap::Variables FixedPointMap::encode(const SourceMoments& moments) {
  const GasState& state = moments.state;
  const Vec3& u = state.velocity;
  const Vec3 q = moments.heat_flux / heat_flux_scale(state);
  return {std::log(state.density), std::log(state.temperature), u[0], u[1], u[2], q[0], q[1], q[2]};
}

SourceMoments FixedPointMap::decode(const Variables& variables) {
  const auto& [density, temperature, u, v, w, qx, qy, qz] = variables;
  const GasState state{std::exp(density), {u, v, w}, std::exp(temperature)};
  return {state, heat_flux_scale(state) * Vec3{qx, qy, qz}};
}

FixedPointMap::Variables FixedPointMap::load(std::span<const double> x, int cell) const {
  Variables variables{};
  const double* entries = &x[cell * stride_];
  std::copy_n(entries, mesh_.dimension + 2, variables.begin());
  std::copy_n(entries + mesh_.dimension + 2, mesh_.dimension, variables.begin() + most_unknowns);
  return variables;
}

void FixedPointMap::store(const Variables& variables, std::span<double> x, int cell) const {
  double* entries = &x[cell * stride_];
  std::copy_n(variables.begin(), mesh_.dimension + 2, entries);
  std::copy_n(variables.begin() + most_unknowns, mesh_.dimension, entries + mesh_.dimension + 2);
}

/// The cell's moments, or after an overshoot the state it was last given, thinned.
SourceMoments FixedPointMap::usable_moments(int cell) const {
  const SourceMoments& moments = pass_.moments(cell);
  if (is_physical(moments.state)) return moments;
  GasState state = targets_[cell].state;
  if (moments.state.density < state.density && !pass_.is_vacuum(state)) state.density /= 2;
  return {state, {}};
}

/// A logarithm that also takes the flux of a vacuum, which may be zero or a little less.
double FixedPointMap::encode_wall(double flux) const {
  return std::asinh(flux / wall_scale());
}

std::vector<double> FixedPointMap::current() const {
  std::vector<double> x(first_wall() + walls_.size());
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    store(encode(usable_moments(cell)), x, cell);
  }
  for (std::size_t i = 0; i < walls_.size(); ++i) {
    x[first_wall() + i] = encode_wall(walls_[i]->absorbed_flux);
  }
  return x;
}

std::vector<GasState> FixedPointMap::states() const {
  std::vector<GasState> states(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) states[cell] = targets_[cell].state;
  return states;
}

void FixedPointMap::start_again(std::span<const GasState> states) {
  flow_.set_equilibrium(states);
  pass_.take_up_distribution();
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) targets_[cell] = {states[cell], {}};
  if (predictor_) predictor_.emplace(flow_, chambers_);
}

/// For each owned cell, the factor on `density` that gives its chamber the right mass.
std::vector<double> FixedPointMap::mass_factors(const std::function<double(int)>& density) const {
  const std::vector<double> masses = chambers_.totals(density);
  std::vector<double> factors(mesh_.owned_cell_count, 1.0);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const int chamber = chambers_.of(cell);
    if (chamber != Chambers::open && masses[chamber] > 0)
      factors[cell] = masses_[chamber] / masses[chamber];
  }
  return factors;
}

void FixedPointMap::choose_targets(std::span<const double> x) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const SourceMoments own = usable_moments(cell);
    Variables target = encode(own);
    Variables step = load(x, cell);
    for (std::size_t i = 0; i < step.size(); ++i) step[i] -= target[i];
    const double factor = trust_factor(step, own.state.temperature);
    for (std::size_t i = 0; i < step.size(); ++i) target[i] += factor * step[i];
    targets_[cell] = decode(target);
  }
  const std::vector<double> factors =
      mass_factors([&](int cell) { return targets_[cell].state.density; });
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell)
    targets_[cell].state.density *= factors[cell];
  for (std::size_t i = 0; i < walls_.size(); ++i) {
    PatchFace& wall = *walls_[i];
    const double own = encode_wall(wall.absorbed_flux);
    wall.guessed_flux =
        factors[mesh_.faces[wall.face].owner] * wall_scale() *
        std::sinh(std::clamp(x[first_wall() + i], own - trusted_step, own + trusted_step));
  }
}

void FixedPointMap::check_result() const {
  BreakdownWatch watch(flow_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& state = pass_.moments(cell).state;
    if (!pass_.is_vacuum(state)) watch.check(cell, state);
  }
  watch.report();
}

/// An unphysical cell may recover in the next pass; one that has overflowed cannot.
void FixedPointMap::check_for_breakdown() const {
  BreakdownWatch watch(flow_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double density = pass_.moments(cell).state.density;
    if (!(std::abs(density) < 1e20)) watch.check(cell, {density, {}, NAN});
  }
  watch.report();
}

FixedPointMap::Change FixedPointMap::evaluate(std::span<const double> x,
                                              std::span<double> residual) {
  const int owned = mesh_.owned_cell_count;
  choose_targets(x);
  pass_.run(targets_, predictor_.has_value());
  check_for_breakdown();
  pass_.scale(mass_factors([&](int cell) { return pass_.moments(cell).state.density; }));

  const std::vector<Unknowns> predictions =
      predictor_ ? predictor_->predict(pass_, targets_) : std::vector<Unknowns>(owned);
  std::vector<Variables> images(owned);
  std::vector<Unknowns> withheld(owned);
  for (int cell = 0; cell < owned; ++cell) {
    const SourceMoments moments = usable_moments(cell);
    images[cell] = encode(moments);
    const double share =
        prediction_share_ * trust_factor(predictions[cell], moments.state.temperature);
    for (int i = 0; i < most_unknowns; ++i) {
      images[cell][i] += share * predictions[cell][i];
      withheld[cell][i] = (1 - share) * predictions[cell][i];
    }
  }
  const std::vector<double> factors =
      mass_factors([&](int cell) { return std::exp(images[cell][0]); });

  double sum = 0;
  double largest = 0;
  for (int cell = 0; cell < owned; ++cell) {
    images[cell][0] += std::log(factors[cell]);
    Variables change = load(x, cell);
    for (std::size_t i = 0; i < change.size(); ++i) change[i] -= images[cell][i];
    if (pass_.is_vacuum(pass_.moments(cell).state)) change = {};
    store(change, residual, cell);
    for (int i = 0; i < most_unknowns; ++i) change[i] -= withheld[cell][i];
    largest = std::max(largest, step_length(change, targets_[cell].state.temperature));
    for (const double value : change) sum += value * value;
  }
  for (std::size_t i = 0; i < walls_.size(); ++i) {
    const PatchFace& wall = *walls_[i];

    const double change = residual[first_wall() + i] =
        x[first_wall() + i] - encode_wall(wall.absorbed_flux);
    sum += change * change;
  }
  return {std::sqrt(mesh_.communicator.sum(sum) / mesh_.global_cell_count),
          mesh_.communicator.max(largest),
          predictor_ ? predictor_->quality() : Predictor::Quality::full};
}

}  // namespace rarefy

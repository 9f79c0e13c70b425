// The two ways in which a SpeciesMap takes a pass further.

#include <algorithm>
#include <cmath>

#include "rarefy/solver/steady/species_map.hpp"

namespace rarefy {
namespace {

/// The change of velocity that the later flights bring. They know nothing of how a fast stream's
/// molecules are bunched, so they leave its velocity to the passes.
Vec3 push_of_flights(const GasState& state, const Conserved& gain) {
  const double slowness = 1 / (1 + dot(state.velocity, state.velocity) / state.temperature);
  const Vec3 push = slowness / (state.density + std::abs(gain.mass)) *
                    (gain.momentum - gain.mass * state.velocity);
  return push / std::max(1.0, norm(push) / (largest_update * std::sqrt(state.temperature)));
}

}  // namespace

void SpeciesMap::pass_for_navier_stokes() {
  pass_.run(targets_, true);
  check_for_breakdown();
  keep_masses();
  pass_.share_moments();
}

std::vector<Conserved> SpeciesMap::inflows() {
  swept_.resize(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    SourceMoments moments = usable_moments(cell);
    moments.add_departure(pass_.lagging_departure(cell));
    Variables& image = swept_[cell] = encode(moments);
    if (pass_.is_vacuum(cell, moments.state)) continue;
    const Unknowns moved = difference(moments.state, targets_[cell].state);
    for (int i = 0; i < most_unknowns; ++i) image[i] -= pass_.withdrawn_share(cell) * moved[i];
  }
  return pass_.inflows();
}

/// Stores a species' image with its pressure. `change` comes with what the limiter withheld.
void SpeciesMap::weigh_pressure(int cell, Variables image, Evaluation& result,
                                Variables& change) const {
  const GasState state = decode(image).state;
  const GasState& before = targets_[cell].state;
  Variables from = encode(targets_[cell]);
  image[0] = state.pressure();
  from[0] = before.pressure();
  store(image, result.image, cell);
  const double weight = pass_.is_vacuum(cell, pass_.moments(cell).state)
                            ? 0
                            : pass_.weight(std::max(state.density, before.density));
  Variables residual{};
  Variables weights{};
  for (const int i : used_) {
    residual[i] = image[i] - from[i];
    weights[i] = i == 0 ? weight / std::max(from[0], image[0]) : weight;
    change[i] = weight * std::clamp(change[i], -10.0, 10.0) + weights[i] * residual[i];
  }
  // The change is that of the density.
  change[0] -= weights[1] * residual[1];
  store(residual, result.residual, cell);
  store(weights, result.weights, cell);
}

std::vector<Amount> SpeciesMap::take_synthetic_update(std::span<const LimitedUpdate> updates) {
  const int owned = mesh_.owned_cell_count;
  withheld_.assign(owned, {});
  for (int cell = 0; cell < owned; ++cell) {
    const auto& [accelerated, excess] = updates[cell];
    const GasState base = swept(cell).state;
    Variables& image = swept_[cell];
    if (holds_pressure() && pass_.is_vacuum(cell, pass_.moments(cell).state)) continue;
    const Unknowns taken = difference(accelerated, base);
    for (int i = 0; i < most_unknowns; ++i) {
      image[i] += taken[i];
      withheld_[cell][i] = excess * taken[i];
    }
    // The heat flux must not grow with its scale, but a species has its share of it.
    const double share = holds_pressure() ? std::exp(taken[0]) : 1;
    scale_departure(image,
                    std::min(1.0, share * heat_flux_scale(base) / heat_flux_scale(accelerated)));
  }
  std::vector<Amount> amounts(owned);
  for (int cell = 0; cell < owned; ++cell) {
    const double density = std::exp(swept_[cell][0]);
    amounts[cell] = {density, holds_pressure() ? density * std::exp(swept_[cell][1]) / 2 : 0};
  }
  return amounts;
}

Evaluation SpeciesMap::scaled_image(std::span<const double> x, std::span<const double> factors,
                                    Change& change) {
  const int owned = mesh_.owned_cell_count;
  const std::vector<double> zeros(x.size());
  Evaluation result{zeros, zeros, holds_pressure() ? zeros : std::vector<double>{}};
  std::vector<Variables> changes = std::move(withheld_);
  for (int cell = 0; cell < owned; ++cell) {
    Variables image = swept_[cell];
    image[0] += std::log(factors[cell]);
    if (holds_pressure()) {
      weigh_pressure(cell, image, result, changes[cell]);
      continue;
    }
    const Variables from = load(x, cell);
    if (pass_.is_vacuum(cell, pass_.moments(cell).state)) {
      image = from;
      changes[cell] = {};
    }
    Variables residual{};
    for (const int i : used_) {
      residual[i] = image[i] - from[i];
      changes[cell][i] += residual[i];
    }
    store(image, result.image, cell);
    store(residual, result.residual, cell);
  }
  change =
      measure_change(flow_, std::span(targets_).first(owned), changes, {}, rules().extra_path());
  // Collisions that make mass leave a closed chamber's passes something to undo for ever.
  if (flow_.problem.scheme.conservative) {
    change.swept = distance_from([&](int cell) { return encode(targets_[cell]); });
  }
  return result;
}

Evaluation SpeciesMap::step_with_flights(Change& change) {
  const int owned = mesh_.owned_cell_count;
  std::vector<double> emitted;
  emitted.reserve(walls_.size());
  for (const PatchFace* wall : walls_) emitted.push_back(wall->guessed_flux.value_or(0));
  confinement_.prolong(pass_, targets_);
  pass_.run(targets_, false);
  check_for_breakdown();
  const TransportAcceleration::Update later = confinement_.follow(pass_, targets_);

  const std::vector<double> zeros(size());
  Evaluation result{zeros, zeros, zeros};
  const std::vector<double> factors = mass_factors(
      [&](int cell) { return usable_moments(cell).state.density + later.cells[cell].mass; });
  std::vector<Variables> changes(owned);
  for (int cell = 0; cell < owned; ++cell) {
    SourceMoments moments = usable_moments(cell);
    const bool is_vacuum = pass_.is_vacuum(cell, pass_.moments(cell).state);
    if (!is_vacuum) moments.state.velocity += push_of_flights(moments.state, later.cells[cell]);
    Variables image = encode(moments);
    image[0] = factors[cell] * (moments.state.density + later.cells[cell].mass);
    store(image, result.image, cell);
    if (is_vacuum) continue;
    Variables from = encode(targets_[cell]);
    from[0] = targets_[cell].state.density;
    Variables residual{};
    Variables weights{};
    for (const int i : used_) {
      residual[i] = image[i] - from[i];
      weights[i] = i == 0 ? 1 / std::max(from[0], image[0]) : 1;
      changes[cell][i] = weights[i] * residual[i];
    }
    store(residual, result.residual, cell);
    store(weights, result.weights, cell);
  }
  std::vector<double> wall_changes;
  for (std::size_t i = 0; i < walls_.size(); ++i) {
    const PatchFace& wall = *walls_[i];
    const std::size_t at = first_wall() + i;
    const double arrivals = later.arrivals[&wall - flow_.boundaries.faces().data()];
    result.image[at] = factors[mesh_.faces[wall.face].owner] *
                       (wall.absorbed_flux + wall.diffuse_share * arrivals);
    result.residual[at] = result.image[at] - emitted[i];
    result.weights[at] = 1 / (std::max(std::abs(emitted[i]), result.image[at]) + least_flux());
    wall_changes.push_back(result.weights[at] * result.residual[at]);
  }
  keep_masses();
  change = measure_change(flow_, std::span(targets_).first(owned), changes, wall_changes,
                          rules().extra_path());
  return result;
}

}  // namespace rarefy

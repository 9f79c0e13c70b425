#include "rarefy/solver/steady/fixed_point.hpp"

#include <algorithm>

#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

void append(std::vector<double>& whole, std::vector<double> part) {
  if (whole.empty()) {
    whole = std::move(part);
  } else {
    whole.insert(whole.end(), part.begin(), part.end());
  }
}

}  // namespace

FixedPointMap::FixedPointMap(Gases& gases, std::optional<double> mass)
    : gases_(gases), mesh_(gases.mesh()) {
  gases.change_time_step(0);
  double held = 0;
  for (int a = 0; a < gases.size(); ++a) {
    const SpeciesMap& own = species_.emplace_back(gases[a]);
    held += gases.mass(a) * own.mass();
    if (!own.chambers().fill_the_mesh()) mass.reset();
  }
  for (SpeciesMap& own : species_) {
    if (mass) own.scale_masses(*mass / held);
  }
  surround();
  review_acceleration();
}

template <class Value>
std::span<Value> FixedPointMap::part_of(std::span<Value> x, int a) const {
  for (int before = 0; before < a; ++before) x = x.subspan(species_[before].size());
  return x.first(species_[a].size());
}

void FixedPointMap::surround() {
  for (SpeciesMap& own : species_) own.share_targets();
  if (!gases_.are_mixed()) return;
  std::vector<double> densities(mesh_.cells.size());
  double densest = 0;
  for (int cell = 0; cell < std::ssize(densities); ++cell) {
    for (const SpeciesMap& own : species_) densities[cell] += own.targets()[cell].state.density;
    densest = std::max(densest, densities[cell]);
  }
  densest = mesh_.communicator.max(densest);
  for (int cell = 0; cell < std::ssize(densities); ++cell) {
    gases_.relax([&](int a) { return species_[a].targets()[cell]; }, extra_path())
        .find_conduction();
    gases_.surround(cell, accelerates_ && densities[cell] >= tuning::vacuum_share * densest);
    if (cell >= mesh_.owned_cell_count) continue;
    gases_.exchange_stress(cell, [&](int a) { return species_[a].pass().stress(cell); });
  }
  for (SpeciesMap& own : species_) own.pass().set_mixture_density(densest);
}

void FixedPointMap::prepare_passes() {
  surround();
  if (!gases_.are_mixed()) return;
  gases_.share_boundaries(
      [&](int a, int cell) { return species_[a].targets()[cell].state.density; });
  std::vector<SpeciesRules> rules;
  rules.reserve(species_.size());
  for (SpeciesMap& own : species_) rules.push_back(own.pass().choose_rules(own.targets()));
  reconcile_faces(gases_, rules);
}

bool FixedPointMap::confines() const {
  return std::ranges::any_of(species_, &SpeciesMap::confines);
}

void FixedPointMap::measure_boundaries() {
  prepare_passes();
  for (SpeciesMap& own : species_) own.pass().find_fluxes(own.targets(), false);
}

std::vector<double> FixedPointMap::current() const {
  std::vector<double> x;
  for (const SpeciesMap& own : species_) append(x, own.current());
  return x;
}

FixedPointMap::State FixedPointMap::state() const {
  State all;
  for (const SpeciesMap& own : species_) all.push_back(own.variables());
  return all;
}

double FixedPointMap::distance_from(const State& other) const {
  double furthest = 0;
  for (int a = 0; a < gases_.size(); ++a) {
    furthest =
        std::max(furthest, species_[a].distance_from([&](int cell) { return other[a][cell]; }));
  }
  return furthest;
}

void FixedPointMap::set_step(std::span<const BlockArray<double>> origins, double rate) {
  for (int a = 0; a < gases_.size(); ++a) {
    species_[a].pass().set_step(origins[a], rate / gases_.speed(a));
  }
}

void FixedPointMap::measure() {
  for (SpeciesMap& own : species_) own.measure();
  acceleration_.reset();
  accelerates_ = false;
  surround();
}

void FixedPointMap::fill_open_parts(double share) {
  for (SpeciesMap& own : species_) own.fill_open_parts(share);
  if (acceleration_) acceleration_->start_afresh();
  surround();
}

void FixedPointMap::set_extra_path(double length, std::span<double> x) {
  for (int a = 0; a < gases_.size(); ++a) species_[a].set_extra_path(length, part_of(x, a));
  if (gases_.are_mixed()) surround();
}

void FixedPointMap::measure_regime() {
  regime_ = {};
  for (SpeciesMap& own : species_) {
    own.measure_regime();
    if (!own.pass().is_present()) continue;
    regime_ = {std::max(regime_.continuum, own.regime().continuum),
               std::max(regime_.collisions, own.regime().collisions),
               std::max(regime_.memory, own.regime().memory)};
  }
}

bool FixedPointMap::acceleration_is_misplaced() const {
  return accelerates_ ? regime_.continuum < 0.5 : regime_.continuum > 1;
}

bool FixedPointMap::review_acceleration() {
  measure_regime();
  if (!acceleration_is_misplaced()) return false;
  accelerates_ = !accelerates_;
  if (accelerates_) {
    if (!acceleration_) acceleration_.emplace(gases_);
    acceleration_->start_afresh();
  } else if (extra_path() == 0) {
    // A gas that is only thinned for the start will need its matrices again.
    acceleration_.reset();
  }
  for (SpeciesMap& own : species_) own.set_accelerated(accelerates_);
  return true;
}

bool FixedPointMap::survey_confinement() {
  for (SpeciesMap& own : species_) own.survey_confinement();
  return confines();
}

void FixedPointMap::check_result() const {
  for (const SpeciesMap& own : species_) own.check_result();
}

/// For each species and owned cell. They give each chamber its mass of each species. In a dense
/// mixture they keep the pressure even too: an error of a thousandth in that would start a gale.
std::vector<std::vector<double>> FixedPointMap::density_factors(
    const std::vector<std::vector<Amount>>& amounts) const {
  const int owned = mesh_.owned_cell_count;
  const bool keeps_pressure = gases_.are_mixed() && accelerates_;
  std::vector factors(amounts.size(), std::vector<double>(owned, 1.0));
  for (int round = 0; round < (keeps_pressure ? tuning::scaling_rounds : 1); ++round) {
    for (int cell = 0; cell < owned && keeps_pressure; ++cell) {
      double pressure = 0;
      double wanted = 0;
      for (int a = 0; a < gases_.size(); ++a) {
        pressure += factors[a][cell] * amounts[a][cell].pressure;
        wanted += amounts[a][cell].wanted_pressure;
      }
      const double factor = std::clamp(wanted / pressure, 0.5, 2.0);
      for (std::vector<double>& own : factors) own[cell] *= factor;
    }
    for (int a = 0; a < gases_.size(); ++a) {
      const std::vector<double> own = species_[a].mass_factors(
          [&](int cell) { return factors[a][cell] * amounts[a][cell].density; });
      std::ranges::transform(factors[a], own, factors[a].begin(), std::multiplies{});
    }
  }
  return factors;
}

/// A pass takes the species' heat fluxes only part of their way, and each pulls on the others.
void FixedPointMap::settle_heat_fluxes() {
  std::vector<Vec3> gains(species_.size());
  for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
    for (int a = 0; a < gases_.size(); ++a) gains[a] = species_[a].pass().swept_heat(cell);
    gases_.relax([&](int a) { return species_[a].targets()[cell]; }, extra_path())
        .settle_heat_fluxes(gains);
    for (int a = 0; a < gases_.size(); ++a) species_[a].pass().set_settled_heat(cell, gains[a]);
  }
}

/// A pass leaves collisions out of the inflows, as those of one gas conserve.
void FixedPointMap::add_exchange(std::span<SyntheticPart> parts) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const MixtureModel& model =
        gases_.relax([&](int a) { return species_[a].swept(cell); }, extra_path());
    for (int a = 0; a < gases_.size(); ++a) {
      parts[a].inflows[cell].add(mesh_.cells[cell].volume, model.source(a));
    }
  }
}

std::vector<std::vector<LimitedUpdate>> FixedPointMap::find_synthetic_update(
    SyntheticAcceleration& acceleration) {
  for (SpeciesMap& own : species_) own.pass_for_navier_stokes();
  if (gases_.are_mixed()) settle_heat_fluxes();
  std::vector<SyntheticPart> parts;
  parts.reserve(species_.size());
  for (SpeciesMap& own : species_) {
    parts.push_back({own.pass(), own.chambers(), own.targets(), own.inflows()});
  }
  if (gases_.are_mixed()) add_exchange(parts);
  return acceleration.solve(
      parts, [&](int a, int cell) { return species_[a].swept(cell).state; }, is_trial_);
}

Evaluation FixedPointMap::evaluate(std::span<const double> x, Change& change) {
  survey_confinement();
  std::vector<std::vector<Amount>> amounts(species_.size());
  for (int a = 0; a < gases_.size(); ++a) amounts[a] = species_[a].choose_targets(part_of(x, a));
  std::vector<std::vector<double>> factors = density_factors(amounts);
  for (int a = 0; a < gases_.size(); ++a) species_[a].scale_targets(part_of(x, a), factors[a]);
  prepare_passes();
  const bool is_synthetic = accelerates_ && acceleration_;
  if (is_synthetic) {
    const auto updates = find_synthetic_update(*acceleration_);
    for (int a = 0; a < gases_.size(); ++a)
      amounts[a] = species_[a].take_synthetic_update(updates[a]);
    factors = density_factors(amounts);
  }

  Evaluation whole;
  for (int a = 0; a < gases_.size(); ++a) {
    SpeciesMap& own = species_[a];
    Change own_change;
    Evaluation part = is_synthetic ? own.scaled_image(part_of(x, a), factors[a], own_change)
                                   : own.step_with_flights(own_change);
    if (gases_.are_mixed() && !own.pass().is_present()) own_change.departure = 0;
    change = a == 0 ? own_change : combined(change, own_change, a);
    append(whole.image, std::move(part.image));
    append(whole.residual, std::move(part.residual));
    append(whole.weights, std::move(part.weights));
  }
  is_trial_ = false;
  measure_regime();
  return whole;
}

void FixedPointMap::extend(double factor) {
  for (SpeciesMap& own : species_) {
    if (own.confines() && factor > 0)
      own.pass().extend(std::min(factor, tuning::longest_extension));
  }
}

}  // namespace rarefy

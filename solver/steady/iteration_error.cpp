#include "rarefy/solver/steady/iteration_error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

double relative_change(double before, double now, double least_size) {
  return before == now ? 0 : std::abs(now - before) / std::max(std::abs(now), least_size);
}

}  // namespace

double IterationError::load_movement(std::span<const PatchLoads> loads, double strength) const {
  double highest_flux = 0;
  int openings = 0;
  for (const PatchLoads& patch : loads) {
    if (std::abs(patch.mass_flow) > 100 * round_off * patch.incident_mass_flow) ++openings;
    if (patch.area > 0)
      highest_flux = std::max(highest_flux, patch.incident_mass_flow / patch.area);
  }
  const double arm = std::max(norm(mesh_.lower_corner), norm(mesh_.upper_corner));
  double largest = 0;
  for (std::size_t index = 0; index < loads.size(); ++index) {
    const PatchLoads& before = loads_[index];
    const PatchLoads& now = loads[index];
    if (now.area == 0) continue;
    const auto include = [&](double from, double to, double least_size) {
      largest = std::max(largest, relative_change(from, to, least_size));
    };
    const double incident =
        std::max(now.incident_mass_flow, tuning::faintest_patch * highest_flux * now.area);
    // In reduced units the molecules' momentum and energy are about as large as their mass.
    const double brought = strength * incident;
    include(before.incident_mass_flow, now.incident_mass_flow, incident);
    // The net flow through a lone opening is the imbalance, which is judged apart.
    if (openings > 1) include(before.mass_flow, now.mass_flow, tuning::least_mass_flow * brought);
    include(before.energy_flow, now.energy_flow, tuning::least_heat_flow * brought);
    for (int axis = 0; axis < 3; ++axis) {
      include(before.force[axis], now.force[axis], tuning::least_force * brought);
      include(before.torque[axis], now.torque[axis], tuning::least_force * brought * arm);
    }
  }
  return largest;
}

double IterationError::field_movement(std::span<const SourceMoments> moments, double strength) {
  constexpr std::array<std::size_t, Fields{}.size()> kinds{0, 1, 2, 2, 2, 3, 3, 3};
  // Sums of squares, for each kind of field.
  struct Norms {
    double change = 0;
    double size = 0;
    double thermal = 0;  ///< What the field would be at the speed of the molecules.
  };
  std::array<Norms, 4> norms{};
  fields_.resize(moments.size());
  double densest = 0;
  for (const SourceMoments& cell : moments) densest = std::max(densest, cell.state.density);
  densest = mesh_.communicator.max(densest);
  for (std::size_t cell = 0; cell < moments.size(); ++cell) {
    const GasState& state = moments[cell].state;
    if (!is_physical(state) || state.density < tuning::faintest_gas * densest) continue;
    const Vec3 flux = state.density * state.velocity;
    const Vec3& heat = moments[cell].heat_flux;
    const double pressure = state.pressure();
    const Fields now{state.density, pressure, flux[0], flux[1], flux[2], heat[0], heat[1], heat[2]};
    for (std::size_t i = 0; i < now.size(); ++i) {
      norms[kinds[i]].change += std::pow(now[i] - fields_[cell][i], 2);
      norms[kinds[i]].size += now[i] * now[i];
    }
    norms[2].thermal += state.density * state.density * state.temperature;
    norms[3].thermal += pressure * pressure * state.temperature;
    fields_[cell] = now;
  }
  sum_over_ranks(mesh_.communicator, std::span<Norms>(norms));
  // In a faint flow, what counts of density and pressure is how they vary.
  for (const int kind : {0, 1}) norms[kind].size *= strength * strength;
  double largest = 0;
  for (const auto& [change, size, thermal] : norms) {
    const double least = std::pow(tuning::least_heat_flow * strength, 2) * thermal;
    if (change > 0) largest = std::max(largest, std::sqrt(change / std::max(size, least)));
  }
  return largest;
}

void IterationError::note(std::vector<PatchLoads> loads, std::span<const SourceMoments> moments,
                          double strength) {
  const double fields = field_movement(moments, strength);
  if (!loads_.empty()) {
    const double of_loads = load_movement(loads, strength);
    movements_.push_front({of_loads, std::max(fields, of_loads)});
  }
  if (movements_.size() > 2 * tuning::error_window) movements_.pop_back();
  loads_ = std::move(loads);
}

double IterationError::estimate() const {
  // A short history says little of the decay, so takes no credit for it.
  return movements_.size() < 2 * tuning::error_window
             ? remainder(&Movement::all, tuning::quick_window, 1)
             : remainder(&Movement::all, tuning::error_window, 0);
}

double IterationError::rough_estimate() const {
  return remainder(&Movement::loads, tuning::quick_window, 0);
}

double IterationError::remainder(double Movement::*kind, std::size_t window,
                                 double least_share) const {
  if (movements_.size() < 2 * window) return std::numeric_limits<double>::infinity();
  double lately = 0;
  double earlier = 0;
  for (std::size_t age = 0; age < window; ++age) {
    lately += movements_[age].*kind;
    earlier += movements_[window + age].*kind;
  }
  if (lately == 0) return 0;
  const double decay = std::min(lately / earlier, tuning::slowest_decay);
  // The sum of a geometric series. A quick decay may hide a slower one, so it counts for less.
  return lately * std::max({least_share, std::sqrt(decay), decay / (1 - decay)});
}

}  // namespace rarefy

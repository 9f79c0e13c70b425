#include "rarefy/solver/steady/predictor.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/steady/moment_flux.hpp"

namespace rarefy {
namespace {

/// Below this many free paths across the domain, passes and mixing alone are quicker.
constexpr double thick_domain = 15;
/// The same where a mirror or a periodic pair cuts every sweep short.
constexpr double thick_cut_domain = 2;
/// The system is linearised again when the state has moved this far, on average or anywhere.
constexpr double mean_drift = 0.2;
constexpr double local_drift = 0.4;
/// The domain's pseudo time step is the time in which this many changes of velocity cross it.
constexpr double damping_per_change = 30;
constexpr double first_velocity_change = 0.01;
/// One over a cell's pseudo CFL number: after a violent start, when first applied, and at most.
constexpr double starting_brake = 0.1;
constexpr double gentlest_brake = 0.05;
constexpr double hardest_brake = 1;

double diameter(const Subdomain& mesh) {
  return norm(mesh.upper_corner - mesh.lower_corner);
}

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

/// How often a free molecule is scattered by a wall, per length of its flight.
double wall_hits_per_length(const Discretisation& flow) {
  std::array<double, 2> sums{};
  for (const PatchFace& boundary : flow.boundaries.faces())
    sums[0] += boundary.diffuse_share * flow.mesh.faces[boundary.face].area;
  for (int cell = 0; cell < flow.mesh.owned_cell_count; ++cell)
    sums[1] += flow.mesh.cells[cell].volume;
  flow.mesh.communicator.sum_in_place(sums);
  return sums[0] / (4 * sums[1]);
}

bool cuts_sweeps(const BoundaryCondition& condition) {
  return condition.type == BoundaryType::symmetry || condition.type == BoundaryType::periodic ||
         (condition.type == BoundaryType::wall && condition.accommodation < 0.5);
}

}  // namespace

Predictor::Predictor(const Discretisation& flow, const Chambers& chambers)
    : flow_(flow),
      mesh_(flow.mesh),
      chambers_(chambers),
      longest_flight_(1 / wall_hits_per_length(flow)),
      wanted_damping_(damping_per_change * first_velocity_change / diameter(mesh_)),
      brakes_(mesh_.owned_cell_count) {}

bool Predictor::is_needed(const Discretisation& flow, std::span<const SourceMoments> moments) {
  const double inverse_free_path = volume_mean(flow.mesh, [&](int cell) {
    const GasState& state = moments[cell].state;
    return 1 / (flow.problem.gas.relaxation_time(state) * std::sqrt(state.temperature));
  });
  const bool is_cut = std::ranges::any_of(flow.problem.boundaries, cuts_sweeps);
  return diameter(flow.mesh) * (inverse_free_path + wall_hits_per_length(flow)) >
         (is_cut ? thick_cut_domain : thick_domain);
}

bool Predictor::has_drifted(std::span<const SourceMoments> moments) const {
  double sum = 0;
  double largest = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& then = states_[cell];
    const GasState& now = moments[cell].state;
    const Unknowns drift = difference(now, then);
    largest = std::max(largest, step_length(drift, now.temperature));
    // Convection matters once it rivals diffusion.
    const double speed = norm(then.velocity) + 60 * diffusion_rate_ * diameter(mesh_);
    sum += drift[0] * drift[0] + drift[1] * drift[1] +
           std::pow(norm(now.velocity - then.velocity) / speed, 2);
  }
  const double mean = std::sqrt(mesh_.communicator.sum(sum) / mesh_.global_cell_count);
  return mesh_.communicator.any(mean > mean_drift || largest > local_drift);
}

/// No change of state can remove a net source of mass from a chamber. Rescaling the
/// distribution does, and takes momentum and energy with it.
void Predictor::remove_net_mass(std::vector<Conserved>& inflows,
                                std::span<const SourceMoments> moments) const {
  const std::vector<double> sources =
      chambers_.totals([&](int cell) { return inflows[cell].mass / mesh_.cells[cell].volume; });
  const std::vector<double> masses =
      chambers_.totals([&](int cell) { return moments[cell].state.density; });
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const int chamber = chambers_.of(cell);
    if (chamber == Chambers::open) continue;
    inflows[cell].add(-sources[chamber] / masses[chamber] * mesh_.cells[cell].volume,
                      conserved_of(moments[cell].state, flow_.problem.gas));
  }
}

void Predictor::linearise(const KineticPass& pass, std::span<const SourceMoments> moments) {
  states_.clear();
  for (const SourceMoments& cell : moments) states_.push_back(cell.state);
  first_order_ = pass.is_first_order();
  damping_ = wanted_damping_;
  // A trace of damping fixes the mass of a closed domain.
  const double trace = 1e-4 * std::min(diffusion_rate_, 1 / diameter(mesh_));
  std::vector<double> rates(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    rates[cell] = trace + damping_ + brakes_[cell] / flow_.crossing_times[cell];
  }
  braked_ =
      mesh_.communicator.any(std::ranges::any_of(brakes_, [](double brake) { return brake > 0; }));
  system_.reset();

  system_ = std::make_unique<MacroscopicSystem>(
      flow_, LinearisationPoint{states_, pass.streaming(), rates, longest_flight_, !first_order_});
}

/// Tightens the brake of each cell whose change was too long, and eases the others. Collective;
/// true if any has changed.
bool Predictor::brake(std::span<const Unknowns> changes) {
  constexpr double least = 1e-3;
  bool changed = false;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double length = step_length(changes[cell], states_[cell].temperature) / trusted_step;
    double& brake = brakes_[cell];
    const double before = brake;
    if (length > 1) brake = std::clamp(2 * brake, gentlest_brake, hardest_brake);
    if (length < 0.5) brake = brake < least ? 0 : brake / 4;
    changed = changed || brake != before;
  }
  return mesh_.communicator.any(changed);
}

double Predictor::damping_after(std::span<const Unknowns> changes) const {
  const double velocity_change = std::sqrt(volume_mean(mesh_, [&](int cell) {
    const Unknowns& change = changes[cell];
    return change[2] * change[2] + change[3] * change[3] + change[4] * change[4];
  }));
  return damping_per_change * velocity_change / diameter(mesh_);
}

std::vector<Unknowns> Predictor::predict(KineticPass& pass,
                                         std::span<const SourceMoments> moments) {
  std::vector<Conserved> inflows = pass.inflows();
  remove_net_mass(inflows, moments);
  const double length = diameter(mesh_);
  diffusion_rate_ = volume_mean(mesh_, [&](int cell) {
    const GasState& state = moments[cell].state;
    return confined_viscosity(state, flow_.problem.gas, longest_flight_) / state.density /
           (length * length);
  });

  const bool is_first = !system_;
  const double harmless_damping = 10 * diffusion_rate_;
  const bool overdamped = damping_ > harmless_damping &&
                          (damping_ > 4 * wanted_damping_ || wanted_damping_ <= harmless_damping);
  if (is_first || overdamped || brakes_changed_ || first_order_ != pass.is_first_order() ||
      has_drifted(moments)) {
    linearise(pass, moments);
  }
  std::vector<Unknowns> changes = system_->solve(inflows);
  brakes_changed_ = brake(changes);
  wanted_damping_ = damping_after(changes);
  // The first prediction was made blind: it may have needed more restraint, or none.
  if (is_first && (brakes_changed_ || wanted_damping_ <= harmless_damping)) {
    if (brakes_changed_) {
      std::ranges::fill(brakes_, starting_brake);
      wanted_damping_ = damping_;
    }
    linearise(pass, moments);
    changes = system_->solve(inflows);
    wanted_damping_ = damping_after(changes);
  }
  const bool damped = braked_ || damping_ > harmless_damping;
  quality_ = damped ? Quality::damped : Quality::full;
  if (!system_->has_solved()) quality_ = Quality::failed;
  return changes;
}

}  // namespace rarefy

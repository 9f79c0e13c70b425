#include "rarefy/solver/steady/sweep/kinetic_pass.hpp"

#include <algorithm>
#include <utility>

#include "rarefy/mesh/periodic.hpp"
#include "rarefy/solver/boundary/pressure.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {

KineticPass::KineticPass(Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      origin_gas_(flow.grid, flow.kernels, *flow.model, true),
      target_gas_(flow.grid, flow.kernels, *flow.model, true),
      transport_(flow, PassKind::residual, flow.grid.block_size),
      sweep_(flow),
      bounces_(flow, sweep_),
      target_halo_(mesh_, sizeof(SourceMoments)),
      rules_(flow),
      moments_(mesh_.cells.size()),
      stresses_(flow.is_mixed() ? mesh_.owned_cell_count : 0),
      settled_heat_(flow.is_mixed() ? mesh_.reconstructed_cell_count : 0),
      is_held_positive_(mesh_.owned_cell_count) {
  for (PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.diffuse_share > 0 || boundary.exchanges_mass) walls_.push_back(&boundary);
  }
  measure();
}

void KineticPass::set_step(const BlockArray<double>& origin, double rate) {
  origin_ = &origin;
  rules_.set_time_rate(rate);
}

void KineticPass::note(int cell, const Moments& sums) {
  moments_[cell] = flow_.model->measure(sums);
  if (flow_.is_mixed()) stresses_[cell] = anisotropy_of(sums, flow_.grid.dimension);
}

void KineticPass::measure() {
  guess_walls();
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) note(cell, flow_.moments(cell));
  update_vacuum();
}

void KineticPass::guess_walls() {
  for (PatchFace* wall : walls_) {
    const Face& face = mesh_.faces[wall->face];
    wall->absorbed_flux =
        wall->surface.outgassing +
        wall->diffuse_share *
            flow_.kernels.outflow(flow_.grid, flow_.values[face.owner], face.normal);
  }
}

void KineticPass::restart(int cell, const GasState& state) {
  target_gas_.set(state);
  target_gas_.fill(flow_.values[cell]);
  note(cell, flow_.moments(cell));
}

std::vector<double> KineticPass::follow_extra_path(double length) {
  shortening_ = accelerated_ ? std::max(0.0, rules_.extra_path() - length) : 0;
  rules_.set_extra_path(length);
  std::vector<double> ratios;
  ratios.reserve(mesh_.owned_cell_count);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell)
    ratios.push_back(shrinkage(cell, moments_[cell].state));
  return ratios;
}

double KineticPass::shrinkage(int cell, const GasState& state) const {
  if (shortening_ == 0 || !is_physical(state)) return 1;
  const double path = flow_.is_mixed() ? flow_.surroundings[cell].free_path + rules_.extra_path()
                                       : rules_.free_path(cell, state);
  return path / (path + shortening_);
}

void KineticPass::update_vacuum() {
  double densest = 0;
  for (const SourceMoments& cell : moments()) densest = std::max(densest, cell.state.density);
  vacuum_density_ = tuning::vacuum_share * mesh_.communicator.max(densest);
}

void KineticPass::set_mixture_density(double densest) {
  least_vacuum_ = tuning::least_vacuum_share * densest;
}

double KineticPass::faint_density() const {
  const double share = rules_.time_rate() > 0 ? tuning::faintest_front / tuning::vacuum_share : 1;
  return std::max(share * vacuum_density_, least_vacuum_);
}

bool KineticPass::is_present() const {
  return vacuum_density_ >= tuning::deepest_vacuum * least_vacuum_;
}

/// A species has the target of its surroundings, for as much of it as there is.
Target KineticPass::target_of(int cell, const SourceMoments& gas) const {
  if (!flow_.is_mixed()) return flow_.model->target(gas);
  Target target = flow_.surroundings[cell].target;
  const double ratio = gas.state.density / std::exchange(target.state.density, gas.state.density);
  target.heat_flux = ratio * target.heat_flux;
  target.internal_heat_flux = ratio * target.internal_heat_flux;
  return target;
}

/// The equilibrium that a cell's own gas is moved from. Each molecule of a species gains the same
/// momentum and energy in it as in the target, so that the move ends on the moments it was given.
Target KineticPass::origin_of(int cell, const SourceMoments& own) const {
  Target origin = flow_.model->target(own);
  if (!flow_.is_mixed()) return origin;
  const Target alone = flow_.model->target(targets_[cell]);
  const Target& mixed = flow_.surroundings[cell].target;
  const Vec3 slip = mixed.state.velocity - alone.state.velocity;
  const double warming = mixed.state.temperature - alone.state.temperature +
                         4 * dot(alone.state.velocity - own.state.velocity, slip) /
                             (3 + flow_.model->equilibrated_dof());
  const double ratio = own.state.density / alone.state.density;
  origin.state.velocity += slip;
  origin.state.temperature += std::max(warming, -origin.state.temperature / 2);
  origin.heat_flux += ratio * (mixed.heat_flux - alone.heat_flux);
  origin.internal_heat_flux += ratio * (mixed.internal_heat_flux - alone.internal_heat_flux);
  origin.internal_temperature =
      flow_.problem.gas.rotation
          ? origin.internal_temperature + mixed.internal_temperature - alone.internal_temperature
          : origin.state.temperature;
  return origin;
}

/// Leaves the collision and force terms in `residual`. A synthetic change of equilibrium is added
/// to f at once, or the sweep's first-order diffusion would act on it; any other is left to the
/// sweep. Returns 1 / tau.
double KineticPass::collide(int cell, double* residual, const double* upcoming) {
  if (residual == nullptr && !accelerated_) return 0;
  double* values = flow_.values[cell];
  const SourceMoments own = residual != nullptr ? moments_[cell] : flow_.measure(cell);
  const SourceMoments& target = is_vacuum(cell, own.state) ? own : targets_[cell];
  const bool moves = accelerated_ && !is_vacuum(cell, own.state);
  // A cell that an overshoot has made unphysical starts again from equilibrium.
  const bool restarts = accelerated_ && !is_physical(own.state);
  if (!is_physical(target.state) ||
      (moves && !restarts &&
       !origin_gas_.aim_at(origin_of(cell, own), flow_.target_stress(cell))) ||
      !target_gas_.aim_at(target_of(cell, target), flow_.target_stress(cell),
                          {.upcoming = upcoming})) {
    if (residual != nullptr) std::fill_n(residual, flow_.grid.block_size, 0.0);
    return 0;
  }

  const double rate = 1 / rules_.relaxation_time(cell, target);
  if (moves) {
    const double kept =
        restarts ? 0 : shrinkage(cell, own.state) * target.state.density / own.state.density;
    const Conserved sums =
        flow_.kernels.move(flow_.grid, (restarts ? target_gas_ : origin_gas_).filled(),
                           target_gas_.filled(), kept, rate, values, residual);
    if (residual == nullptr) return rate;
    // Collisions conserve, but their round-off is divided by tau.
    inflows_[cell].add(-mesh_.cells[cell].volume, sums);
  } else if (residual == nullptr) {
    return rate;
  } else {
    target_gas_.blend(values, {residual, -rate, rate});
    inflows_[cell].mass -=
        mesh_.cells[cell].volume * rate * (target.state.density - own.state.density);
  }
  if (!flow_.problem.scheme.conservative) {
    flow_.collision.aim_at(target_of(cell, target), flow_.target_stress(cell));
    flow_.collision.blend(values, {residual, -rate, rate});
  }
  if (const Vec3& acceleration = flow_.problem.acceleration; acceleration != Vec3{}) {
    // The force works on the gas, whose velocity a species' target does not have.
    const Vec3 slip = target.state.velocity - target_gas_.filled().equilibrium.velocity;
    target_gas_.add_source(acceleration, dot(acceleration, slip), {residual, 1, 1});
  }
  return rate;
}

Loan KineticPass::prepare(int cell, double* residual, const double* upcoming) {
  const double rate = collide(cell, residual, upcoming) + rules_.time_rate();
  if (residual == nullptr) return {};
  if (origin_ != nullptr) {
    flow_.kernels.add_difference(flow_.grid, rules_.time_rate(), (*origin_)[cell],
                                 flow_.values[cell], residual);
  }

  // The floor keeps a velocity at rest finite where nothing collides.
  sweep_.set_cell(cell, std::max(rate, 1e-12 / flow_.crossing_times[cell]),
                  rules_.cell_knudsen(cell), rules_.slope(cell).share());
  return {};
}

void KineticPass::finish(int cell, double* residual) {
  const Conserved sums = flow_.kernels.to_single(flow_.grid, residual, sweep_[cell]);
  inflows_[cell].add(mesh_.cells[cell].volume, sums);
  sweep_.temper(cell, rules_.slope(cell).share());
}

void KineticPass::share_targets(std::vector<SourceMoments>& targets) {
  target_halo_.exchange(targets.data());
}

/// A pressure boundary follows its gas's speed. In a thin gas the targets hardly move that, so
/// the boundary must follow them itself, or no acceleration could reach it.
void KineticPass::lead_openings() {
  for (PatchFace& boundary : flow_.boundaries.faces()) {
    const int cell = mesh_.faces[boundary.face].owner;
    const GasState& own = moments_[cell].state;
    if (boundary.traits != &Pressure::traits || !is_physical(own) || is_vacuum(cell, own)) continue;
    boundary.expected_gain = dot(targets_[cell].state.velocity - own.velocity, boundary.normal);
  }
}

void KineticPass::find_fluxes(std::span<const SourceMoments> targets, bool accelerated) {
  targets_ = targets;
  accelerated_ = accelerated;
  if (!flow_.is_mixed()) rules_.choose(targets);
  flow_.boundaries.measure_inlets([&](int cell) { return targets[cell].state; });
  inflows_.assign(mesh_.owned_cell_count, {});
  if (!accelerated) lead_openings();
  transport_.pass(*this, 1);
  for (PatchFace& boundary : flow_.boundaries.faces()) boundary.expected_gain = 0;
  shortening_ = 0;
}

void KineticPass::run(std::span<const SourceMoments> targets, bool accelerated) {
  find_fluxes(targets, accelerated);
  sweep_.solve();
  has_bounced_ = bounces_.matter();
  if (has_bounced_) bounces_.add();
  unsent_.assign(flow_.boundaries.faces().size(), 0);
  take_correction();
}

void KineticPass::take_correction() {
  const FlushDenormals flush;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double density = moments_[cell].state.density;
    correct(cell);
    if (accelerated_) continue;
    inflows_[cell].mass -=
        rules_.time_rate() * mesh_.cells[cell].volume * (moments_[cell].state.density - density);
  }
  update_walls();
  update_vacuum();
}

/// Far from the solution a correction can take more than a cell holds. Each velocity then keeps a
/// share of what it had, which leaves a true gas whatever the correction was. In a hypersonic wake,
/// faint negative rays can outweigh the gas for good, so this goes on for as long as it matters.
void KineticPass::correct(int cell) {
  constexpr double suspect_fall = 0.25;
  constexpr double least_kept = 0.05;
  constexpr double harmless_fall = 0.9;
  double* values = flow_.values[cell];
  float* change = sweep_[cell];
  const bool was_moved = accelerated_ && !is_vacuum(cell, moments_[cell].state);
  const GasState before = (was_moved ? targets_[cell] : moments_[cell]).state;
  note(cell, flow_.kernels.add_single(flow_.grid, change, values));
  const GasState after = moments_[cell].state;
  const auto keeps = [&](double share, const GasState& other) {
    return after.density > share * other.density && after.temperature > share * other.temperature;
  };
  if (!is_held_positive_[cell] && keeps(suspect_fall, before)) return;
  for (std::size_t k = 0; k < flow_.grid.block_size; ++k) {
    const double old = values[k] - change[k];
    values[k] = std::max(values[k], least_kept * std::abs(old));
    change[k] = static_cast<float>(values[k] - old);
  }
  note(cell, flow_.moments(cell));
  is_held_positive_[cell] = !accelerated_ && !keeps(harmless_fall, moments_[cell].state);
}

void KineticPass::extend(double factor) {
  const FlushDenormals flush;
  const auto single = static_cast<float>(factor);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    for (float& change : std::span(sweep_[cell], flow_.grid.block_size)) change *= single;
    correct(cell);
  }
}

void KineticPass::scale(std::span<const double> factors) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double factor = factors[cell];
    if (factor == 1) continue;
    flow_.kernels.scale(flow_.grid, factor, flow_.values[cell]);
    moments_[cell].state.density *= factor;
    moments_[cell].scale_heat_flux(factor);
  }
  for (PatchFace* wall : walls_) wall->absorbed_flux *= factors[mesh_.faces[wall->face].owner];
}

void KineticPass::update_walls() {
  for (PatchFace* wall : walls_) {
    const Face& face = mesh_.faces[wall->face];
    const double emitted = wall->guessed_flux.value_or(wall->absorbed_flux);
    wall->guessed_flux.reset();
    wall->absorbed_flux +=
        wall->diffuse_share * rules_.face(wall->face).rule.upwinding *
        flow_.kernels.single_outflow(flow_.grid, sweep_[face.owner], face.normal);
    unsent_[wall - flow_.boundaries.faces().data()] += wall->absorbed_flux - emitted;
  }
}

Remainder KineticPass::remainder() {
  add_swept_mass(flow_, rules_, sweep_, inflows_);
  // Gas that goes from a wall to a mirror in one pass and back in the next would swing for ever,
  // and the model of the later flights cannot see that.
  if (!has_bounced_ && bounces_.relay_most_flights()) {
    bounces_.reflect();
    take_correction();
    add_swept_mass(flow_, rules_, sweep_, inflows_);
  }
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const GasState& swept = moments_[cell].state;
    const GasState& target = targets_[cell].state;
    inflows_[cell].momentum = {};
    if (!is_physical(swept) || is_vacuum(cell, swept)) continue;
    const double kept = flow_.is_mixed() ? flow_.surroundings[cell].kept_momentum : 1;
    inflows_[cell].momentum = kept * mesh_.cells[cell].volume /
                              rules_.relaxation_time(cell, target) *
                              (swept.density * swept.velocity - target.density * target.velocity);
  }
  // Mirrors have still to send back the momentum of what the sweep brought them.
  for (const PatchFace& boundary : flow_.boundaries.faces()) {
    if (has_bounced_ || boundary.reflection == nullptr) continue;
    const Face& face = mesh_.faces[boundary.face];
    const Vec3 momentum =
        flow_.kernels.single_flux(flow_.grid, sweep_[face.owner], face.normal, {}).momentum;
    const double share = boundary.traits->is_wall() ? boundary.specular_share : 1;
    inflows_[face.owner].momentum +=
        share * face.area * (momentum - 2 * dot(momentum, face.normal) * face.normal);
  }
  return {std::move(inflows_), std::move(unsent_)};
}

double KineticPass::withdrawn_share(int cell) const {
  return 1 - upwinding_for(2 * rules_.cell_knudsen(cell));
}

SourceMoments KineticPass::lagging_departure(int cell) const {
  if (!is_physical(moments_[cell].state) || is_vacuum(cell, moments_[cell].state)) return {};
  const SourceMoments& from = targets_[cell];
  const SourceMoments& to = moments_[cell];
  SourceMoments rest = flow_.model->held_back(from, to, withdrawn_share(cell));
  if (!flow_.is_mixed()) return rest;
  rest.heat_flux =
      rest.rotational_heat_flux + withdrawn_share(cell) * (settled_heat_[cell] - swept_heat(cell));
  return rest;
}

Vec3 KineticPass::swept_heat(int cell) const {
  const SourceMoments& from = targets_[cell];
  const SourceMoments& to = moments_[cell];
  if (!is_physical(to.state) || is_vacuum(cell, to.state)) return {};
  return to.heat_flux - to.rotational_heat_flux - (from.heat_flux - from.rotational_heat_flux);
}

void KineticPass::share_moments() {
  target_halo_.exchange(moments_.data());
}

/// What the sweep's correction in a cell carries along a normal, less its withdrawn part.
Conserved KineticPass::correction_flux(int cell, const Vec3& normal, const Upwinding& upwinding) {
  const Gas& gas = flow_.problem.gas;
  Conserved flux = flow_.kernels.single_flux(flow_.grid, sweep_[cell], normal, upwinding);
  const double share = withdrawn_share(cell);
  if (share == 0) return flux;
  const SourceMoments lagging = lagging_departure(cell);
  const double mean_weight = (upwinding.along + upwinding.against) / 2;
  flux.energy += mean_weight * dot(lagging.heat_flux, normal);
  flux.momentum +=
      mean_weight * targets_[cell].state.density * lagging.translational_excess(gas) / 2 * normal;
  if (const GasState& swept = moments_[cell].state; is_physical(swept)) {
    flux.add(-share, flux_of(swept, normal, gas, upwinding));
    flux.add(share, flux_of(targets_[cell].state, normal, gas, upwinding));
  }
  return flux;
}

/// What of it a face lets through.
Conserved KineticPass::correction_flux(int cell, const FaceSide& side) {
  const Face& face = mesh_.faces[side.face];
  const Vec3 normal = side.is_owner ? face.normal : -face.normal;
  const double upwinding = rules_.face(side.face).rule.upwinding;
  const PatchFace* boundary = face.is_boundary() ? &flow_.boundaries.at(side.face) : nullptr;
  if (boundary == nullptr || boundary->beyond != nullptr) {
    return correction_flux(cell, normal, Upwinding::of_side(upwinding));
  }
  const bool is_two_way = upwinding < 1 || boundary->traits->copies_gas();
  const Conserved returning = is_two_way ? correction_flux(cell, -normal, {}) : Conserved{};
  return as_conserved(boundary->kind->net_flux(*boundary, targets_[cell].state, upwinding,
                                               as_equations(correction_flux(cell, normal, {})),
                                               as_equations(returning)));
}

void KineticPass::add_seam_inflows() {
  std::vector<Conserved> fluxes = across_seams(mesh_, [&](const SeamFace& seam) {
    return correction_flux(mesh_.faces[seam.face].owner, {seam.face, true});
  });
  for (std::size_t i = 0; i < fluxes.size(); ++i) {
    const SeamFace& seam = mesh_.seam_faces[i];
    fluxes[i].momentum = rotated(fluxes[i].momentum, seam.axis, seam.angle);
    inflows_[mesh_.faces[seam.face].owner].add(mesh_.faces[seam.face].area, fluxes[i]);
  }
}

/// What it does through the two sides of a ring's wedge.
Vec3 KineticPass::correction_hoop_force(int cell) {
  const Vec3 stress = correction_flux(cell, {0, 0, 1}, {1, 1}).momentum;
  const auto& [centre, volume] = mesh_.cells[cell];
  return volume / centre[1] * Vec3{0, stress[2], -stress[1]};
}

/// Adds the fluxes of the sweep's correction face by face, so that the inflows conserve even where
/// the sweep left something out.
std::vector<Conserved> KineticPass::inflows() {
  const FlushDenormals flush;
  sweep_.share();
  for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (side.face >= mesh_.active_face_count) continue;
      const Face& face = mesh_.faces[side.face];
      const Conserved flux = correction_flux(cell, side);
      if (cell < mesh_.owned_cell_count) inflows_[cell].add(-face.area, flux);
      const int other = cell_across(mesh_, side);
      if (other != no_cell && other < mesh_.owned_cell_count) inflows_[other].add(face.area, flux);
    }
  }
  add_seam_inflows();
  for (int cell = 0; cell < mesh_.owned_cell_count && mesh_.axisymmetric; ++cell) {
    inflows_[cell].momentum += correction_hoop_force(cell);
  }
  for (int cell = 0; cell < mesh_.owned_cell_count && origin_ != nullptr; ++cell) {
    if (!is_physical(moments_[cell].state)) continue;
    const double stored =
        rules_.time_rate() * mesh_.cells[cell].volume * (1 - withdrawn_share(cell));
    inflows_[cell].add(-stored, conserved_of(moments_[cell].state, flow_.problem.gas));
    inflows_[cell].add(stored, conserved_of(targets_[cell].state, flow_.problem.gas));
  }
  return std::move(inflows_);
}

}  // namespace rarefy

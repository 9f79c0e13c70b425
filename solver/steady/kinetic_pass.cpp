#include "rarefy/solver/steady/kinetic_pass.hpp"

#include <algorithm>

#include "rarefy/solver/steady/moment_flux.hpp"
#include "rarefy/solver/steady/moment_limiter.hpp"

namespace rarefy {
namespace {

std::vector<double> find_half_widths(const Subdomain& mesh) {
  std::vector<double> widths(mesh.cells.size());
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell)
    widths[cell] = 2 * mesh.cells[cell].volume / surface_of(mesh, cell);
  HaloExchange halo(mesh, sizeof(double));
  halo.start(widths.data());
  halo.finish();
  return widths;
}

}  // namespace

KineticPass::KineticPass(Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      conserving_(flow.grid, flow.kernels, flow.problem.gas, true),
      transport_(flow, true),
      sweep_(flow),
      target_halo_(mesh_, sizeof(SourceMoments)),
      half_widths_(find_half_widths(mesh_)),
      face_times_(mesh_.cells.size()),
      rates_(mesh_.cells.size()),
      streaming_(mesh_.active_face_count) {
  flow.change_time_step(0);

  for (PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.diffuse_share > 0) walls_.push_back(&boundary);
  }
  take_up_distribution();
}

void KineticPass::take_up_distribution() {
  for (PatchFace* wall : walls_) {
    const Face& face = mesh_.faces[wall->face];
    wall->absorbed_flux = wall->diffuse_share *
                          flow_.kernels.outflow(flow_.grid, flow_.values[face.owner], face.normal);
  }
  moments_.clear();
  double densest = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    moments_.push_back(measure(cell));
    densest = std::max(densest, moments_.back().state.density);
  }
  vacuum_density_ = 1e-7 * mesh_.communicator.max(densest);
}

/// With no common time to keep, each face takes the half step that its own cells allow, by
/// backward Euler. In cells thinner than a mean free path that step would be pure error, so it
/// fades there. In very thick ones it is capped, or no upwind dissipation would be left.
std::vector<FaceTiming> KineticPass::choose_face_times(const std::vector<double>& factors) {
  constexpr double most_collisions = 20;
  for (std::size_t cell = 0; cell < face_times_.size(); ++cell) {
    // The speed is the gas's own, so that the answer does not depend on the velocity set's reach.
    const GasState& state = targets_[cell].state;
    const double crossing =
        half_widths_[cell] / std::sqrt(dot(state.velocity, state.velocity) + 7 * state.temperature);
    const double tau = flow_.problem.gas.relaxation_time(state);
    const double thinness = tau / (4 * crossing);
    const double time = flow_.problem.scheme.cfl * crossing / 2 / (1 + thinness * thinness);
    face_times_[cell] = time / (1 + time / (most_collisions * tau));
  }
  std::vector<FaceTiming> timings(mesh_.active_face_count);
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    const int other = neighbour_or_owner(face);
    // Relaxing on a face is not upwind, so it goes with the slopes at a shock.
    const double time = std::min(face_times_[face.owner], face_times_[other]) *
                        factors[face.owner] * factors[other];
    timings[index] = {time, time};
  }
  return timings;
}

SourceMoments KineticPass::measure(int cell) const {
  const Moments moments = flow_.moments(cell);
  const GasState state = moments.state(flow_.problem.gas);
  return {state, moments.energy_flux_in(state.velocity)};
}

/// Leaves the collision and force terms in `scratch`. A predicted change of equilibrium is added to
/// f at once, or the sweep's first-order diffusion would act on it; any other is left to the sweep.
Polynomial KineticPass::prepare(int cell, double* streamed, double* scratch) {
  Collision& collision = conserving_;
  const std::size_t size = flow_.grid.block_size;
  double* values = flow_.values[cell];
  const SourceMoments own = cell < mesh_.owned_cell_count ? moments_[cell] : measure(cell);
  const SourceMoments& target = is_vacuum(own.state) ? own : targets_[cell];

  // A cell that an overshoot has made unphysical starts again from equilibrium.
  const bool restarts = predicted_ && !is_physical(own.state);
  const double share = predicted_ && !is_vacuum(own.state) ? 1 : 0;
  const double* rest = values;
  const double kept = restarts ? 0 : 1;
  bool collides = is_physical(target.state);
  if (collides && !restarts && share > 0) {
    collides = collision.set(own.state, own.heat_flux);
    collision.blend(values, {streamed, 1, -1});
    rest = streamed;
  }
  if (!collides || !collision.set(target.state, target.heat_flux)) {
    rates_[cell] = 0;
    if (scratch != nullptr) std::fill_n(scratch, size, 0.0);
    std::copy_n(values, size, streamed);
    return {};
  }
  const double rate = rates_[cell] = 1 / flow_.problem.gas.relaxation_time(target.state);
  collision.blend(rest, {streamed, kept, share}, {scratch, -rate * kept, rate * (1 - share)});
  if (scratch != nullptr && share > 0) std::copy_n(streamed, size, values);

  if (!flow_.problem.scheme.conservative) {
    flow_.collision.set(target.state, target.heat_flux);
    flow_.collision.blend(streamed, {scratch, -rate, rate});
  }
  if (const Vec3& acceleration = flow_.problem.acceleration; acceleration != Vec3{}) {
    collision.add_source(acceleration, 0, {streamed, 1, face_times_[cell]}, {scratch, 1, 1});
  }
  return flow_.problem.scheme.conservative ? collision.correction() : Polynomial{};
}

void KineticPass::finish(int cell, double* scratch) {
  if (predicted_) {
    inflows_[cell].add(mesh_.cells[cell].volume,
                       flow_.kernels.moments(flow_.grid, scratch).conserved);
  }
  if (sweep_share_ < 1) flow_.kernels.scale(flow_.grid, sweep_share_, scratch);
  flow_.kernels.narrow(flow_.grid, scratch, sweep_[cell]);
}

void KineticPass::find_fluxes(std::vector<SourceMoments>& targets, bool predicted) {
  target_halo_.start(targets.data());
  target_halo_.finish();
  targets_ = targets;
  predicted_ = predicted;
  const std::vector<double> factors = first_order_
                                          ? std::vector<double>(mesh_.reconstructed_cell_count)
                                          : slope_factors(flow_, targets);
  transport_.configure(choose_face_times(factors), factors);
  inflows_.assign(predicted ? mesh_.owned_cell_count : 0, {});

  transport_.pass(*this, 1);
}

void KineticPass::run(std::vector<SourceMoments>& targets, bool predicted) {
  find_fluxes(targets, predicted);
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    const double rate = (rates_[face.owner] + rates_[neighbour_or_owner(face)]) / 2;
    streaming_[index] = 1 / (1 + rate * transport_.timing(index).implicit);
  }
  // The floor keeps a velocity at rest finite where nothing collides.
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    rates_[cell] = std::max(rates_[cell], 1e-12 / flow_.crossing_times[cell]);
  }
  sweep_.solve(rates_, streaming_);

  const FlushDenormals flush;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    flow_.kernels.add_narrow(flow_.grid, sweep_[cell], flow_.values[cell]);
    moments_[cell] = measure(cell);
  }
  update_walls();
}

void KineticPass::scale(std::span<const double> factors) {
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    const double factor = factors[cell];
    if (factor == 1) continue;
    flow_.kernels.scale(flow_.grid, factor, flow_.values[cell]);
    moments_[cell].state.density *= factor;
    moments_[cell].heat_flux = factor * moments_[cell].heat_flux;
  }
  for (PatchFace* wall : walls_) wall->absorbed_flux *= factors[mesh_.faces[wall->face].owner];
}

void KineticPass::update_walls() {
  for (PatchFace* wall : walls_) {
    const Face& face = mesh_.faces[wall->face];

    wall->guessed_flux.reset();
    wall->absorbed_flux +=
        wall->diffuse_share * streaming_[wall->face] *
        flow_.kernels.narrow_outflow(flow_.grid, sweep_[face.owner], face.normal).mass;
  }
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
      const Vec3 normal = side.is_owner ? face.normal : -face.normal;
      Conserved flux = flow_.kernels.narrow_outflow(flow_.grid, sweep_[cell], normal);
      if (face.is_boundary()) {
        flux = net_of_reflection(flow_.boundaries.at(side.face), flux, normal, flow_.problem.gas);
      }
      const double area = streaming_[side.face] * face.area;
      if (cell < mesh_.owned_cell_count) inflows_[cell].add(-area, flux);
      const int other = cell_across(mesh_, side);
      if (other != no_cell && other < mesh_.owned_cell_count) inflows_[other].add(area, flux);
    }
  }
  return std::move(inflows_);
}

}  // namespace rarefy

#include "rarefy/solver/steady/kinetic_pass.hpp"

#include <algorithm>

#include "rarefy/solver/steady/moment_flux.hpp"
#include "rarefy/solver/steady/tune.hpp"

namespace rarefy {

KineticPass::KineticPass(Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      transport_(flow, true),
      sweep_(flow),
      target_halo_(mesh_, sizeof(SourceMoments)),
      halo_scratch_(flow.grid.block_size),
      rates_(mesh_.cells.size()),
      streaming_(mesh_.active_face_count) {
  flow.change_time_step(0);
  // With no time to keep, each face takes the step that its own cells allow, by backward Euler.
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    const double time = std::min(face_time(face.owner),
                                 face_time(face.is_boundary() ? face.owner : face.neighbour));
    transport_.timings()[index] = {time, time};
  }
  double densest = 0;
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    moments_.push_back(measure(cell));
    densest = std::max(densest, moments_.back().state.density);
  }
  vacuum_density_ = 1e-7 * mesh_.communicator.max(densest);
}

double KineticPass::face_time(int cell) const {
  return flow_.problem.scheme.cfl * TUNE(FT, 0.5) * flow_.crossing_times[cell];
}

SourceMoments KineticPass::measure(int cell) const {
  const Moments moments = flow_.moments(cell);
  const GasState state = moments.state(flow_.problem.gas);
  return {state, moments.energy_flux_in(state.velocity)};
}

/// Moving f with its equilibrium leaves f - f_S as it was, and that is kept in `scratch`.
Polynomial KineticPass::prepare(int cell, double* streamed, double* scratch) {
  Collision& collision = flow_.collision;
  const std::size_t size = flow_.grid.block_size;
  const bool owned = cell < mesh_.owned_cell_count;
  double* values = flow_.values[cell];
  double* departure = owned ? scratch : halo_scratch_.data();
  const SourceMoments own = owned ? moments_[cell] : measure(cell);
  const SourceMoments& target = is_vacuum(own.state) ? own : targets_[cell];

  // A cell that an overshoot has made unphysical starts again from equilibrium.
  bool collides = is_physical(target.state);
  if (collides && is_physical(own.state)) {
    collides = collision.set(own.state, own.heat_flux);
    collision.blend(values, {departure, 1, -1});
  } else {
    std::fill_n(departure, size, 0.0);
  }
  if (!collides || !collision.set(target.state, target.heat_flux)) {
    rates_[cell] = 0;
    std::copy_n(values, size, streamed);
    return {};
  }
  collision.blend(departure, {values, 1, 1}, {streamed, 1, 1});
  const double tau = flow_.problem.gas.relaxation_time(target.state);
  rates_[cell] = 1 / tau;
  if (const Vec3& acceleration = flow_.problem.acceleration; acceleration != Vec3{}) {
    const int timed = std::min(cell, mesh_.reconstructed_cell_count - 1);
    collision.add_force(acceleration, 0, {streamed, 1, face_time(timed)}, {departure, 1, -tau});
  }
  return collision.correction();
}

void KineticPass::finish(int cell, double* scratch, std::span<WeightedBlock> inflow) {
  inflow.back() = {scratch, -rates_[cell]};
  flow_.kernels.sum_blocks(flow_.grid, inflow, scratch);
  flow_.kernels.narrow(flow_.grid, scratch, sweep_[cell]);
  if (inflows_.empty()) return;
  inflows_[cell].add(mesh_.cells[cell].volume,
                     flow_.kernels.moments(flow_.grid, scratch).conserved);
}

void KineticPass::run(std::vector<SourceMoments>& targets, bool with_inflows) {
  target_halo_.start(targets.data());
  target_halo_.finish();
  targets_ = targets;
  inflows_.assign(with_inflows ? mesh_.owned_cell_count : 0, {});
  transport_.pass(*this);

  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    const double rate =
        (rates_[face.owner] + rates_[face.is_boundary() ? face.owner : face.neighbour]) / 2;
    streaming_[index] = 1 / (1 + rate * transport_.timings()[index].implicit);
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
      const int other = side.is_owner ? face.neighbour : face.owner;
      if (other != no_cell && other < mesh_.owned_cell_count) inflows_[other].add(area, flux);
    }
  }
  return std::move(inflows_);
}

}  // namespace rarefy

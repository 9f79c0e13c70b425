#include "rarefy/solver/transport.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {
namespace {

void classify_crossings(const VelocityGrid& grid, const Face& face, Crossing* crossings) {
  for (std::size_t run = 0; run < grid.size / upwind_run; ++run) {
    // A boundary face takes every velocity from its one cell.
    bool all_leave = true;
    bool all_enter = true;
    const std::size_t end = std::min((run + 1) * upwind_run, grid.sorted.size());
    for (std::size_t k = run * upwind_run; k < end && !face.is_boundary(); ++k) {
      const double speed = dot(grid.sorted.nodes[k], face.normal);
      all_leave = all_leave && speed > 2 * grazing_speed;
      all_enter = all_enter && speed < -2 * grazing_speed;
    }
    crossings[run] = all_leave   ? Crossing::from_owner
                     : all_enter ? Crossing::from_neighbour
                                 : Crossing::mixed;
  }
}

/// Venkatakrishnan's (K h)^3, with h relative to the domain, so that it has no unit.
double limiter_smoothness(const Subdomain& mesh, const Cell& cell) {
  constexpr double constant = 5;
  constexpr double most = 1e-3;
  const double size = std::pow(cell.volume, 1.0 / mesh.dimension);
  return std::min(most, std::pow(constant * size / norm(mesh.upper_corner - mesh.lower_corner), 3));
}

}  // namespace

Transport::Transport(Discretisation& flow, bool with_scratch)
    : flow_(flow),
      mesh_(flow.mesh),
      schedule_(mesh_, flow.grid.block_size * sizeof(double), with_scratch),
      halo_(mesh_, flow.grid.block_size * sizeof(double)) {
  mesh_.communicator.together([&] {
    slots_ = BlockArray<double>(schedule_.slot_count, flow.grid.block_size);
    crossings_ = BlockArray<Crossing>(mesh_.active_face_count, flow.grid.size / upwind_run);
    timings_.resize(mesh_.active_face_count);
    corrections_.resize(mesh_.cells.size());
  });
  for (int face = 0; face < mesh_.active_face_count; ++face) {
    classify_crossings(flow.grid, mesh_.faces[face], crossings_[face]);
  }
  for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
    smoothness_.push_back(limiter_smoothness(mesh_, mesh_.cells[cell]));
  }
}

void Transport::pass(CellUpdate& update) {
  const FlushDenormals flush;
  halo_.start(flow_.values[0]);
  for (const Task& task : schedule_.tasks) {
    switch (task.stage) {
      case Stage::prepare_cell:
        prepare_cell(task.index, update);
        break;
      case Stage::reconstruct_cell:
        reconstruct_cell(task.index);
        break;
      case Stage::face_flux:
        face_flux(task);
        break;
      case Stage::finish_cell:
        finish_cell(task.index, update);
        break;
      case Stage::await_halo:
        halo_.finish();
        break;
    }
  }
}

double* Transport::scratch_of(int cell) {
  const bool has_scratch = cell < static_cast<int>(schedule_.scratch_slots.size());
  return has_scratch ? slots_[schedule_.scratch_slots[cell]] : nullptr;
}

void Transport::prepare_cell(int cell, CellUpdate& update) {
  corrections_[cell] = update.prepare(cell, slots_[schedule_.cell_slots[cell]], scratch_of(cell));
}

void Transport::reconstruct_cell(int cell) {
  const double factor = slope_factors_.empty() ? 1 : slope_factors_[cell];
  stencil_.clear();
  for (const GradientTerm& term : flow_.gradients[cell]) {
    stencil_.push_back({slots_[schedule_.cell_slots[term.cell]], factor * term.weight});
  }
  targets_.clear();
  limited_offsets_.clear();
  const bool limited = flow_.problem.scheme.limiter != Limiter::none && slope_factors_.empty();
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    // No neighbour bounds the value on a boundary, so limiting there would flatten every slope.
    if (limited && !face.is_boundary()) limited_offsets_.push_back(offset);
    if (side.face >= mesh_.active_face_count) continue;
    const bool flat = feeds_back(flow_.problem, face);
    targets_.push_back({slots_[schedule_.face_slots[side.face]], crossings_[side.face],
                        side.is_owner ? Crossing::from_owner : Crossing::from_neighbour,
                        schedule_.owner_writes_first[side.face] == side.is_owner,
                        side.is_owner ? face.normal : -face.normal, flat ? Vec3{} : offset,
                        flat ? 0 : timings_[side.face].time});
  }

  flow_.kernels.reconstruct(flow_.grid, {slots_[schedule_.cell_slots[cell]], stencil_, targets_,
                                         limited_offsets_, smoothness_[cell]});
}

void Transport::face_flux(const Task& task) {
  const Face& face = mesh_.faces[task.index];
  const Gas& gas = flow_.problem.gas;
  double* values = slots_[schedule_.face_slots[task.index]];
  const bool on_patch = face.patch != no_patch;
  FaceRelaxation relaxation{values,
                            {},
                            1,
                            on_patch ? Vec3{} : face.normal,
                            on_patch ? 1.0 : 0.0,
                            task.upcoming == no_cell ? values : flow_.values[task.upcoming]};

  const Moments moments = flow_.kernels.moments(flow_.grid, values);
  const GasState state = moments.state(gas);
  if (is_physical(state)) {
    const double tau = gas.relaxation_time(state);
    const double implicit = timings_[task.index].implicit;
    const double share = implicit / (tau + implicit);
    Polynomial correction;
    correction.add(0.5, corrections_[face.owner]);
    correction.add(0.5, corrections_[face.is_boundary() ? face.owner : face.neighbour]);
    relaxation.own = 1 - share;
    relaxation.equilibrium = flow_.collision.borrow(
        state, flow_.heat_flux(moments, state, tau, implicit), correction, share);
  }
  flow_.kernels.relax_face(flow_.grid, relaxation);

  if (on_patch) {
    flow_.boundaries.apply(task.index, state, values);
    flow_.kernels.multiply_by_normal_speed(flow_.grid, values, face.normal);
  }
}

void Transport::finish_cell(int cell, CellUpdate& update) {
  inflow_.clear();
  const double per_volume = 1 / mesh_.cells[cell].volume;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.owner == face.neighbour) continue;
    inflow_.push_back({slots_[schedule_.face_slots[side.face]],
                       (side.is_owner ? -per_volume : per_volume) * face.area});
  }
  inflow_.push_back({});
  update.finish(cell, scratch_of(cell), inflow_);
}

}  // namespace rarefy

#include "rarefy/solver/transport/transport.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "rarefy/solver/gas/departure.hpp"
#include "rarefy/solver/transport/explicit_rules.hpp"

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
  const double size = std::pow(plain_volume(mesh, cell), 1.0 / mesh.dimension);
  return std::min(most, std::pow(constant * size / diameter(mesh), 3));
}

/// The distribution drives the plans out of cache, and too many are read at once for the processor
/// to foresee them.
template <class T>
void fetch(std::span<const T> row) {
  constexpr std::size_t cache_line = 64;
  const std::span bytes = std::as_bytes(row);
  for (std::size_t at = 0; at < bytes.size(); at += cache_line) __builtin_prefetch(&bytes[at]);
}

}  // namespace

Transport::Transport(Discretisation& flow, PassKind kind, std::size_t block_size)
    : flow_(flow),
      mesh_(flow.mesh),
      schedule_(mesh_, block_size * sizeof(double), kind),
      halo_(mesh_, flow.grid.block_size * sizeof(double)),
      all_mixed_(flow.grid.size / upwind_run, Crossing::mixed),
      gaussian_(flow.grid.size),
      copy_(flow.is_mixed() ? flow.grid.block_size : 0) {
  int stored = 0;
  for (int face = 0; face < mesh_.active_face_count; ++face) {
    crossing_rows_.push_back(schedule_.stores(mesh_.faces[face]) ? stored++ : -1);
  }
  mesh_.communicator.together([&] {
    slots_ =
        BlockArray<double>(schedule_.slot_count - schedule_.halo_slots,
                           flow.grid.block_size + (kind == PassKind::step ? flow.grid.size : 0));
    crossings_ = BlockArray<Crossing>(stored, flow.grid.size / upwind_run);
    std::size_t pairs = 0;
    for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell)
      pairs += flow.slopes.pairs(cell);
    pairs_.values.reserve(pairs);
    terms_.values.reserve(mesh_.gradients.values.size() - 2 * pairs);
    if (kind == PassKind::step) {
      loans_.resize(mesh_.cells.size());
      halo_.reserve_copies();
    }
    if (!flow.grid.angular) return;
    centre_ = AlignedArray<double>(flow.grid.block_size);
    angular_work_ = AlignedArray<double>(AngularTerm::work_size(*flow.grid.angular));
    all_leave_ = AlignedArray<Crossing>(flow.grid.size / upwind_run);
  });
  for (int face = 0; face < mesh_.active_face_count; ++face) {
    if (crossing_rows_[face] < 0) continue;
    classify_crossings(flow.grid, mesh_.faces[face], crossings_[crossing_rows_[face]]);
  }
  mesh_.communicator.together([&] {
    for (const Task& task : schedule_.tasks) {
      if (task.stage == Stage::reconstruct_cell) plan_reconstruction(task.index);
      if (task.stage == Stage::face_flux) plan_flux(task.index);
    }
  });
}

double* Transport::block_of(int slot) {
  if (slot == no_slot) return nullptr;
  return slot < schedule_.halo_slots ? flow_.values[mesh_.owned_cell_count + slot]
                                     : slots_[slot - schedule_.halo_slots];
}

double* Transport::streamed_of(int cell) {
  return schedule_.kind == PassKind::step ? block_of(schedule_.cell_slots[cell])
                                          : flow_.values[cell];
}

double* Transport::inflow_of(int cell) {
  if (cell >= mesh_.owned_cell_count) return nullptr;
  return schedule_.kind == PassKind::step ? flow_.values[cell]
                                          : block_of(schedule_.cell_slots[cell]);
}

void Transport::plan_reconstruction(int cell) {
  const std::span terms = flow_.slopes.terms(cell);
  const std::size_t paired = 2 * flow_.slopes.pairs(cell);
  cells_.push_back({streamed_of(cell), flow_.slopes.terms(cell, {}).size() - paired});
  for (std::size_t i = 0; i < paired; i += 2) {
    const Vec3& weight = terms[i].weight;
    pairs_.values.push_back({streamed_of(terms[i].cell), streamed_of(terms[i + 1].cell),
                             dot(weight, terms[i + 1].weight) / dot(weight, weight), weight});
  }
  for (const GradientTerm& term : terms.subspan(paired)) {
    terms_.values.push_back({streamed_of(term.cell), term.weight});
  }
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    if (side.face < mesh_.active_face_count && schedule_.stores(mesh_.faces[side.face]))
      plan_target(cell, side);
  }
  if (schedule_.kind == PassKind::step) {
    plan_limiter(cell);
    if (mesh_.axisymmetric) {
      targets_.values.push_back(
          {centre_.data(), all_leave_.data(), Crossing::from_owner, true, {}, {}, 1});
    }
  }
  pairs_.close_row();
  terms_.close_row();
  cells_around_.close_row();
  targets_.close_row();
  target_plans_.close_row();
}

void Transport::plan_limiter(int cell) {
  for (const GradientTerm& term : flow_.slopes.terms(cell, {}))
    cells_around_.values.push_back(term.cell);
  std::vector<Vec3> offsets;
  std::size_t mirrored = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    // No neighbour bounds the value on a boundary, so limiting there would flatten every slope.
    if (mesh_.faces[side.face].is_boundary()) continue;
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    const std::span single = std::span(offsets).subspan(mirrored);
    const auto opposite = std::ranges::find_if(single, [&](const Vec3& other) {
      return norm(offset + other) <= geometric_round_off * norm(offset);
    });
    if (opposite == single.end()) {
      offsets.push_back(offset);
    } else {
      *opposite = 0.5 * (*opposite - offset);
      std::swap(*opposite, offsets[mirrored++]);
    }
  }
  limited_offsets_.append_row(offsets);
  limiters_.push_back({limiter_smoothness(mesh_, mesh_.cells[cell]), mirrored});
}

void Transport::plan_target(int cell, const FaceSide& side) {
  const Face& face = mesh_.faces[side.face];
  const Crossing* crossings = crossings_[crossing_rows_[side.face]];
  targets_.values.push_back({block_of(schedule_.face_slots[side.face]), crossings,
                             side.is_owner ? Crossing::from_owner : Crossing::from_neighbour,
                             schedule_.owner_writes_first[side.face] == side.is_owner,
                             side.is_owner ? face.normal : -face.normal,
                             offset_to_face(mesh_, cell, side), 1});
  const Vec3 span = face.is_boundary() ? Vec3{} : span_of(mesh_, face);
  target_plans_.values.push_back({crossings,
                                  side.face,
                                  {face.owner, neighbour_or_owner(face)},
                                  face.is_boundary(),
                                  side.is_owner ? span : -span,
                                  face.is_boundary() ? 0 : 1 / distance_across(face, span)});
}

void Transport::plan_flux(int index) {
  const Face& face = mesh_.faces[index];
  double* values = block_of(schedule_.face_slots[index]);
  // A side that takes no flux adds nothing to the face's own block.
  FluxDelivery delivery{face.normal, {values, values}, {0, 0}};
  for (int side = 0; side < 2; ++side) {
    const int cell = side == 0 ? face.owner : face.neighbour;
    if (cell == no_cell || cell >= mesh_.owned_cell_count || face.owner == face.neighbour) continue;
    delivery.targets[side] = inflow_of(cell);
    delivery.factors[side] = (side == 0 ? -face.area : face.area) / mesh_.cells[cell].volume;
  }
  fluxes_.push_back(
      {values, delivery, {face.owner, neighbour_or_owner(face)}, face.patch != no_patch});
}

void Transport::begin_pass() {
  flow_.meters.clear();
  if (schedule_.kind == PassKind::step) {
    halo_.start(flow_.values[0]);
  } else {
    halo_.exchange(flow_.values[0]);
  }
}

void Transport::pass(CellUpdate& update, double duration) {
  const FlushDenormals flush;
  std::size_t reconstructed = 0;
  std::size_t delivered = 0;
  begin_pass();
  for (const Task& task : schedule_.tasks) {
    const int index = task.index;
    switch (task.stage) {
      case Stage::prepare_cell:
        prepare(update, task);
        break;
      case Stage::reconstruct_cell: {
        const Bound bound = reconstruct(update, task, reconstructed++, duration);
        if (mesh_.axisymmetric) redistribute(index, update.centre_rule(), bound, duration);
        break;
      }
      case Stage::face_flux: {
        const FluxPlan& plan = fluxes_[delivered++];
        if (delivered < fluxes_.size()) fetch(std::span<const FluxPlan>(&fluxes_[delivered], 1));
        deliver_flux(index, plan, update.face_rule(index, plan.cells), duration);
        break;
      }
      case Stage::finish_cell:
        update.finish(index, block_of(task.slot));
        break;
      case Stage::await_halo:
        halo_.finish();
        break;
      case Stage::exchange_seams:
        for (std::size_t seam = 0; seam < mesh_.seam_faces.size(); ++seam)
          send_to_seam(update, seam);
        flow_.boundaries.seams().exchange();
        break;
    }
  }
}

void Transport::prepare(CellUpdate& update, const Task& task) {
  const int cell = task.index;
  double* streamed = block_of(task.slot);
  const Loan loan = update.prepare(
      cell, streamed, task.upcoming == no_cell ? nullptr : flow_.values[task.upcoming]);
  if (schedule_.kind == PassKind::residual) return;
  loans_[cell] = loan;
  const std::optional<AngularRedistribution>& angular = flow_.grid.angular;
  // A characteristic turns on its way to a face.
  if (const double time = angular ? update.centre_rule().time : 0; angular && time > 0) {
    flow_.kernels.redistribute(
        flow_.grid, *angular,
        {streamed, streamed, time / mesh_.cells[cell].centre[1], true, {}, angular_work_.data()});
  }
}

/// The centre is to the angular term what a face is to the flux: its values are traced back, and
/// collide.
void Transport::redistribute(int cell, const FaceRule& rule, const Bound& bound, double duration) {
  const std::optional<AngularRedistribution>& angular = flow_.grid.angular;
  if (!angular || cell >= mesh_.owned_cell_count) return;
  double* values = rule.time > 0 ? centre_.data() : streamed_of(cell);
  if (rule.implicit > 0) collide(values, rule, {cell, cell}, {}, {});
  flow_.kernels.redistribute(flow_.grid, *angular,
                             {values, inflow_of(cell), duration / mesh_.cells[cell].centre[1],
                              false, bound, angular_work_.data()});
}

Stencil Transport::stencil_of(int cell, std::size_t row, const SlopeRule& rule) {
  const std::span pairs = pairs_[row];
  const std::size_t paired = 2 * pairs.size();
  const std::span terms = flow_.slopes.is_curved(cell, rule)
                              ? terms_[row]
                              : terms_[row].first(cells_[row].straight_terms);
  if (!flow_.slopes.is_changed_by(cell, rule)) return {pairs, terms};
  changed_pairs_.assign(pairs.begin(), pairs.end());
  for (StencilPair& pair : changed_pairs_) pair.weight = rule.factor * pair.weight;
  changed_terms_.assign(terms.begin(), terms.end());
  if (flow_.slopes.is_curved(cell, rule)) {
    for (std::size_t term = 0; term < terms.size(); ++term) {
      changed_terms_[term].weight = flow_.slopes.weight(cell, paired + term, rule);
    }
  } else {
    for (StencilTerm& term : changed_terms_) term.weight = rule.factor * term.weight;
  }
  return {changed_pairs_, changed_terms_};
}

Bound Transport::reconstruct(const CellUpdate& update, const Task& task, std::size_t row,
                             double duration) {
  constexpr std::size_t cells_between_polls = 64;
  if ((row + 1) % cells_between_polls == 0) halo_.progress();
  const int cell = task.index;
  const SlopeRule rule = update.slope_rule(cell, cells_around_[row]);
  const double time = update.centre_rule().time;
  const std::size_t faces = target_plans_[row].size();
  const std::span<FaceTarget> targets = time > 0 ? targets_[row] : targets_[row].first(faces);
  for (std::size_t i = 0; i < faces; ++i) {
    const TargetPlan& plan = target_plans_[row][i];
    targets[i].upwinding = plan.on_boundary ? 1 : update.face_rule(plan.face, plan.cells).upwinding;
    targets[i].crossings = targets[i].upwinding < 1 ? all_mixed_.data() : plan.crossings;
    if (schedule_.kind == PassKind::residual) continue;
    // The mean of two extrapolations smears a slow vortex, and interpolation delays a fast wave.
    const double central = 1 - targets[i].upwinding;
    targets[i].damping = central / 4 * time * plan.nearness;
    targets[i].retreat = central * central * central / 4 * plan.span;
  }
  if (row + 1 < terms_.size()) {
    fetch(std::span<const CellPlan>(&cells_[row + 1], 1));
    fetch(std::as_const(pairs_)[row + 1]);
    fetch(std::as_const(terms_)[row + 1]);
    fetch(std::as_const(targets_)[row + 1]);
    fetch(std::as_const(target_plans_)[row + 1]);
    fetch(std::as_const(cells_around_)[row + 1]);
  }
  const double* values = cells_[row].values;
  const Stencil stencil = stencil_of(cell, row, rule);
  if (schedule_.kind == PassKind::residual) {
    const std::span linear = linear_faces_of(update, cell, duration);
    flow_.kernels.stream(flow_.grid, {values, stencil, linear, rule.bound, inflow_of(cell)});
  }
  if (targets.empty()) return rule.bound;
  Reconstruction reconstruction{values, stencil, targets, time, {}, 0, rule.bound};
  if (rule.monotone) {
    reconstruction.limited = {limited_offsets_[row], limiters_[row].mirrored};
    reconstruction.smoothness = limiters_[row].smoothness;
  }
  flow_.kernels.reconstruct(flow_.grid, reconstruction);
  return rule.bound;
}

std::span<const LinearFace> Transport::linear_faces_of(const CellUpdate& update, int cell,
                                                       double duration) {
  linear_faces_.clear();
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (side.face >= mesh_.active_face_count || schedule_.stores(face)) continue;
    const FaceRule rule = update.face_rule(side.face, {face.owner, face.neighbour});
    const int other = cell_across(mesh_, side);
    const double sign = side.is_owner ? 1 : -1;
    linear_faces_.push_back({sign * face.normal,
                             offset_to_face(mesh_, cell, side),
                             duration * face.area / mesh_.cells[cell].volume,
                             duration * face.area / mesh_.cells[other].volume,
                             inflow_of(other),
                             Upwinding::of_side(rule.upwinding),
                             {rule.rhie_chow.constant, sign * rule.rhie_chow.slope}});
    if (cell >= mesh_.owned_cell_count) continue;
    for (const PlaneMeters::Tap& tap : flow_.meters.taps(side.face)) {
      LinearFace tapped = linear_faces_.back();
      tapped.loss = 0;
      tapped.gain = sign * tap.factor;
      tapped.receiver = tap.block;
      linear_faces_.push_back(tapped);
    }
  }
  return linear_faces_;
}

void Transport::meet_alone(const double* values, const FaceRule& rule) {
  const Moments sums = flow_.kernels.moments(flow_.grid, values);
  const SourceMoments stored = flow_.model->measure(sums);
  met_.state = stored.state;
  met_.around.time = 0;
  if (rule.implicit == 0 || !is_physical(stored.state)) return;
  const auto [gas, tau] = flow_.model->recover(stored, rule.implicit);
  const double least =
      tau < rule.shock_time
          ? rule.shock_time *
                shock_share(departure_of(sums, stored, flow_.problem.gas, flow_.grid.dimension))
          : 0;
  met_.around.target = flow_.model->target(gas);
  met_.around.time = std::max(tau, least);
}

GasState Transport::collide(double* values, const FaceRule& rule, const std::array<int, 2>& cells,
                            const Vec3& normal, std::span<const FluxDelivery> deliveries) {
  const VelocityGrid& grid = flow_.grid;
  const Kernels& kernels = flow_.kernels;
  if (!flow_.is_mixed() || rule.implicit == 0) meet_alone(values, rule);
  if (rule.rhie_chow.slope != 0 || rule.rhie_chow.constant != 1) {
    kernels.add_rhie_chow(grid, rule.rhie_chow, normal, values);
    met_.state.density *= rule.rhie_chow.constant;
  }
  if (met_.around.time == 0) {
    for (const FluxDelivery& delivery : deliveries) kernels.deliver(grid, values, delivery);
    return met_.state;
  }
  const double share = rule.implicit / (met_.around.time + rule.implicit);
  const FaceEquilibrium target = flow_.collision.borrow(
      met_.around.target, loans_[cells[0]], loans_[cells[1]], share, !deliveries.empty());
  for (const FluxDelivery& delivery : deliveries) {
    kernels.deliver_relaxed(grid, values, 1 - share, target, delivery);
  }
  if (deliveries.empty()) {
    kernels.fill_gaussian(grid, met_.around.target.state, gaussian_.data(), nullptr);
    kernels.blend(grid, {target.equilibrium, gaussian_.data()}, values, {values, 1 - share, 1});
  }
  return met_.state;
}

const Transport::FluxPlan& Transport::seam_plan(std::size_t seam) const {
  return fluxes_[fluxes_.size() - mesh_.seam_faces.size() + seam];
}

void Transport::send_to_seam(const CellUpdate& update, std::size_t seam) {
  const FluxPlan& plan = seam_plan(seam);
  collide(plan.values, update.face_rule(mesh_.seam_faces[seam].face, plan.cells), plan.cells,
          plan.delivery.normal, {});
  std::copy_n(plan.values, flow_.grid.block_size, flow_.boundaries.seams()[seam]);
}

void Transport::rehearse(int face, const FluxPlan& plan, const FaceRule& rule) {
  std::copy_n(plan.values, flow_.grid.block_size, copy_.data());
  const GasState state = collide(copy_.data(), rule, plan.cells, plan.delivery.normal, {});
  flow_.boundaries.apply(face, state, rule.upwinding, copy_.data());
}

void Transport::deliver_flux(int face, const FluxPlan& plan, const FaceRule& rule,
                             double duration) {
  FluxDelivery delivery = plan.delivery;
  for (double& factor : delivery.factors) factor *= duration;
  std::span<const FluxDelivery> deliveries(&delivery, 1);
  if (const auto taps = flow_.meters.taps(face);
      !taps.empty() && plan.cells[0] < mesh_.owned_cell_count) {
    deliveries_.assign(1, delivery);
    for (const PlaneMeters::Tap& tap : taps) {
      deliveries_.push_back({delivery.normal, {tap.block, tap.block}, {tap.factor, 0}});
    }
    deliveries = deliveries_;
  }
  if (plan.on_patch) {
    const bool has_collided = flow_.boundaries.at(face).beyond != nullptr;
    const GasState state =
        has_collided ? GasState{} : collide(plan.values, rule, plan.cells, delivery.normal, {});
    flow_.boundaries.apply(face, state, rule.upwinding, plan.values);
  } else if (rule.implicit > 0) {
    collide(plan.values, rule, plan.cells, delivery.normal, deliveries);
    return;
  }
  for (const FluxDelivery& each : deliveries) flow_.kernels.deliver(flow_.grid, plan.values, each);
}

}  // namespace rarefy

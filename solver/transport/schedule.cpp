#include "rarefy/solver/transport/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/mesh/distribute/seam_exchange.hpp"
#include "rarefy/solver/transport/cell_order.hpp"

namespace rarefy {
namespace {

/// The widest strip whose front fits the cache that one core can count on. In a very narrow one,
/// too many cells lie on its edge, and wait in memory for the next strip.
int strip_width(int dimension, std::size_t block_bytes) {
  constexpr double cache_bytes = 768 << 10;
  constexpr double blocks_per_front_cell = 8;
  const double front = cache_bytes / (blocks_per_front_cell * static_cast<double>(block_bytes));
  if (dimension == 3) return static_cast<int>(std::max(8.0, std::sqrt(front)));
  // Where even a narrow front is far too large, only the edges can be saved on.
  return static_cast<int>(front < 10 ? 32 : std::max(16.0, front));
}

class ScheduleBuilder {
 public:
  ScheduleBuilder(const Subdomain& mesh, Schedule& schedule)
      : mesh_(mesh),
        schedule_(schedule),
        is_step_(schedule.kind == PassKind::step),
        is_prepared_(mesh.cells.size()),
        is_reached_(mesh.active_face_count),
        cell_readers_(mesh.cells.size()),
        missing_faces_(mesh.owned_cell_count) {
    for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
      for_each_input(cell, [&](int input) { ++cell_readers_[input]; });
    }
    for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
      missing_faces_[cell] = static_cast<int>(mesh.cell_faces[cell].size());
    }
  }

  [[nodiscard]] bool needs_halo(int cell) const {
    bool needed = false;
    for_each_input(cell, [&](int input) { needed = needed || input >= mesh_.owned_cell_count; });
    return needed;
  }

  void reconstruct(int cell) {
    for_each_input(cell, [&](int input) { prepare(input); });
    std::vector<int> completed;
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (side.face >= mesh_.active_face_count) continue;
      const bool first = !is_reached_[side.face];
      is_reached_[side.face] = true;
      if (first && schedule_.stores(mesh_.faces[side.face])) {
        schedule_.face_slots[side.face] = take_slot();
        schedule_.owner_writes_first[side.face] = side.is_owner;
      }
      if (!first || mesh_.faces[side.face].is_boundary()) completed.push_back(side.face);
    }
    schedule_.tasks.push_back({Stage::reconstruct_cell, cell});
    for_each_input(cell, [&](int input) {
      if (--cell_readers_[input] == 0) release(input);
    });
    for (const int face : completed) {
      if (seam_index(mesh_, face) < 0) compute_flux(face);
    }
  }

  void close_seams() {
    if (mesh_.seam_faces.empty()) return;
    schedule_.tasks.push_back({Stage::exchange_seams, no_cell});
    for (const SeamFace& seam : mesh_.seam_faces) compute_flux(seam.face);
  }

 private:
  template <class Visit>
  void for_each_input(int cell, const Visit& visit) const {
    visit(cell);
    for (const GradientTerm& term : mesh_.gradients[cell]) visit(term.cell);
  }

  /// The slot freed last is the likeliest to be in cache.
  int take_slot() {
    std::vector<int>& pool = free_slots_.empty() ? spent_halo_ : free_slots_;
    if (pool.empty()) return schedule_.slot_count++;
    const int slot = pool.back();
    pool.pop_back();
    return slot;
  }

  /// Once nothing more streams from a cell.
  void release(int cell) {
    if (is_step_) {
      free_slots_.push_back(schedule_.cell_slots[cell]);
    } else if (cell >= mesh_.owned_cell_count) {
      spent_halo_.push_back(cell - mesh_.owned_cell_count);
    }
  }

  void prepare(int cell) {
    if (is_prepared_[cell]) return;
    is_prepared_[cell] = true;
    if (is_step_ || cell < mesh_.owned_cell_count) schedule_.cell_slots[cell] = take_slot();
    schedule_.tasks.push_back({Stage::prepare_cell, cell, no_cell, schedule_.cell_slots[cell]});
  }

  void compute_flux(int face) {
    if (schedule_.stores(mesh_.faces[face])) {
      schedule_.tasks.push_back({Stage::face_flux, face});
      free_slots_.push_back(schedule_.face_slots[face]);
    }
    for (const int cell : {mesh_.faces[face].owner, mesh_.faces[face].neighbour}) {
      if (cell == no_cell || cell >= mesh_.owned_cell_count) continue;
      if (--missing_faces_[cell] == 0) finish(cell);
    }
  }

  void finish(int cell) {
    schedule_.tasks.push_back({Stage::finish_cell, cell, no_cell, schedule_.cell_slots[cell]});
    if (!is_step_) free_slots_.push_back(schedule_.cell_slots[cell]);
  }

  const Subdomain& mesh_;
  Schedule& schedule_;
  bool is_step_;
  std::vector<bool> is_prepared_;
  std::vector<bool> is_reached_;  ///< For each face: whether a side has been reconstructed.
  std::vector<int> cell_readers_;
  std::vector<int> missing_faces_;
  std::vector<int> free_slots_;
  std::vector<int> spent_halo_;
};

int count_slots(const Subdomain& mesh, Schedule trial, std::span<const int> order) {
  ScheduleBuilder builder(mesh, trial);
  for (const int cell : order) builder.reconstruct(cell);
  return trial.slot_count;
}

void link_preparations(std::vector<Task>& tasks) {
  Task* last = nullptr;
  for (Task& task : tasks) {
    if (task.stage != Stage::prepare_cell) continue;
    if (last != nullptr) last->upcoming = task.index;
    last = &task;
  }
}

}  // namespace

Schedule::Schedule(const Subdomain& mesh, std::size_t block_bytes, PassKind purpose)
    : kind(purpose),
      halo_slots(kind == PassKind::step ? 0 : static_cast<int>(mesh.halo_homes.size())),
      slot_count(halo_slots),
      cell_slots(mesh.cells.size(), no_slot),
      face_slots(mesh.active_face_count, no_slot),
      owner_writes_first(mesh.active_face_count) {
  ScheduleBuilder builder(mesh, *this);
  std::vector<int> interior;
  std::vector<int> rim;
  for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
    (kind == PassKind::step && builder.needs_halo(cell) ? rim : interior).push_back(cell);
  }
  const int width = strip_width(mesh.dimension, block_bytes);
  interior = order_in_strips(mesh, interior, width);
  // The end that has more of the halo frees its blocks before the front is at its widest.
  if (halo_slots > 0) {
    const std::vector<int> backwards(interior.rbegin(), interior.rend());
    if (count_slots(mesh, *this, backwards) < count_slots(mesh, *this, interior))
      interior = backwards;
  }
  for (const int cell : interior) builder.reconstruct(cell);
  tasks.push_back({Stage::await_halo, no_cell});
  for (const int cell : order_in_strips(mesh, rim, width)) builder.reconstruct(cell);
  builder.close_seams();
  link_preparations(tasks);
}

}  // namespace rarefy

#pragma once

#include <cstdint>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

enum class Stage : std::uint8_t {
  prepare_cell,
  reconstruct_cell,
  face_flux,
  finish_cell,
  await_halo,
  exchange_seams  ///< All the faces after it are on seams, in their order.
};

inline constexpr int no_slot = -1;

struct Task {
  Stage stage;
  int index;               ///< A cell or a face.
  int upcoming = no_cell;  ///< In a preparation, the cell of the next.
  int slot = no_slot;      ///< The cell's, in its preparation and its finish.
};

/// What a pass is for.
enum class PassKind : std::uint8_t {
  /// An explicit step. Each cell has a slot for what streams from it, and each face for its values.
  step,
  /// The residual of the steady equation. The distribution itself streams, and each owned cell has
  /// a slot for its inflow. Nothing collides on a face, so only those on patches have a slot and a
  /// task.
  residual
};

/// The order of all the work in one pass over the distribution. Each task runs as soon as its
/// inputs exist, so intermediate values are needed only along a moving front, and share a small
/// pool of slots that stays in cache. In a step, work that needs the halo comes last. A
/// residual waits for the halo first: to overlap the two would take a copy of what is sent, and a
/// slot for each cell of the rim.
struct Schedule {
  Schedule(const Subdomain& mesh, std::size_t block_bytes, PassKind purpose);

  [[nodiscard]] bool stores(const Face& face) const {
    return kind == PassKind::step || face.patch != no_patch;
  }

  PassKind kind;
  std::vector<Task> tasks;
  /// So many of the first slots are the halo's blocks of the distribution. A residual uses each
  /// once it has been read, and so leaves the halo undefined.
  int halo_slots;
  int slot_count;
  std::vector<int> cell_slots;
  std::vector<int> face_slots;
  std::vector<bool> owner_writes_first;  ///< For each active face.
};

}  // namespace rarefy

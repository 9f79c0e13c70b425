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

struct Task {
  Stage stage;
  int index;               ///< A cell or a face.
  int upcoming = no_cell;  ///< For a face: the next cell to be prepared.
};

/// The order of all the work in one pass over the distribution. Each task runs as soon as its
/// inputs exist, so intermediate values are needed only along a moving front, and share a small
/// pool of slots that stays in cache. Work that needs the halo comes last.
struct Schedule {
  /// `with_scratch` gives each owned cell a second slot, from its preparation to its finish.
  Schedule(const Subdomain& mesh, std::size_t block_bytes, bool with_scratch);

  std::vector<Task> tasks;
  int slot_count = 0;
  std::vector<int> cell_slots;
  std::vector<int> scratch_slots;
  std::vector<int> face_slots;
  std::vector<bool> owner_writes_first;  ///< For each active face.
};

}  // namespace rarefy

#pragma once

#include <cstdint>

#include "rarefy/solver/rays/drawing/aims.hpp"
#include "rarefy/solver/rays/drawing/sampling.hpp"
#include "rarefy/solver/rays/drawing/transits.hpp"

namespace rarefy {

/// Independent samples, whose spread measures the error.
inline constexpr int batch_count = 8;

/// A line between two tiles that molecules fly along both ways, through any mirrors and joints.
/// There are millions, so they are packed.
struct Chord {
  using Packed = std::int16_t;
  static constexpr double unit = 32767;

  std::array<int, 2> tiles;
  std::array<std::array<Packed, 2>, 2> places;

  /// The three linear functions of a tile, at one end.
  [[nodiscard]] Vec3 basis(int end) const {
    return {1, places[end][0] * (1 / unit), places[end][1] * (1 / unit)};
  }
};

/// What the linear solver does not read.
struct ChordDetail {
  /// Out of the gas, in the mesh's components.
  std::array<std::array<Chord::Packed, 3>, 2> directions;
  /// The area times cos(angle) d(solid angle) / pi that it stands for, among all batches.
  float measure;
  float length;
  int aim;  ///< That drew it. Negative if a tile did.

  [[nodiscard]] Vec3 direction(int end) const {
    const auto [x, y, z] = directions[end];
    return (1 / Chord::unit) * Vec3(x, y, z);
  }
};

/// A chord's far end is anywhere, so a pass over the chords would wait for each tile's sums.
template <class Sums>
void prefetch_ahead(std::span<const Chord> chords, std::size_t index,
                    const std::vector<Sums>& sums) {
  constexpr std::size_t lead = 10;
  constexpr std::size_t cache_line = 64;
  if (index + lead >= chords.size()) return;
  const auto* bytes = reinterpret_cast<const char*>(&sums[chords[index + lead].tiles[1]]);
  for (std::size_t at = 0; at < sizeof(Sums); at += cache_line) __builtin_prefetch(bytes + at);
}

/// One rank's share of a round's chords, batch after batch.
struct Chords {
  std::vector<Chord> ends;
  std::vector<ChordDetail> details;
  std::array<std::size_t, batch_count + 1> starts{};
  std::vector<Transit> transits{};
};

/// A chord counts for both its tiles, whichever drew it, and is weighted by the summed density of
/// all the ways to draw it: Veach's balance heuristic. The chords of all ranks together do not
/// depend on their number.
Chords draw_chords(const Scene& scene, const Aims& aims, const Sampling& sampling,
                   const Communicator& ranks);

}  // namespace rarefy

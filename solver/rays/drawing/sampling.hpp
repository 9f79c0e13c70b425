#pragma once

#include <cstdint>
#include <vector>

namespace rarefy {

/// Which rays a round draws. It is all the state that a run by rays has.
struct Sampling {
  int round = 1;
  std::vector<int> splits;  ///< See Tiling.
  // For each batch.
  std::vector<int> tile_rays;
  std::vector<int> aim_rays;
  std::vector<int> guide;  ///< See Guide.

  [[nodiscard]] std::int64_t rays() const;
};

}  // namespace rarefy

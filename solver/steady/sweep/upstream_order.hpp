#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

/// A direction with a smaller normal component crosses a face neither way.
inline constexpr double least_crossing = 1e-9;

/// Positive where `direction` leaves the cell for another. A periodic pair would close a loop, so
/// it does not count.
inline double leaving(const Subdomain& mesh, const FaceSide& side, const Vec3& direction) {
  const Face& face = mesh.faces[side.face];
  const double speed = dot(face.normal, direction);
  if (face.patch != no_patch || std::abs(speed) < least_crossing) return 0;
  return side.is_owner ? speed : -speed;
}

/// Orders of the owned cells, in which each follows those upstream of it.
class UpstreamOrders {
 public:
  explicit UpstreamOrders(const Subdomain& mesh);

  /// By a depth-first walk upstream from each cell. It breaks a cycle where it closes.
  [[nodiscard]] std::vector<int> along(const Vec3& direction);

 private:
  struct Link {
    Vec3 normal;  ///< Out of the cell. Zero across a periodic pair.
    int other;
  };

  const std::vector<int>& seeds_for(const Vec3& direction);
  void part_neighbours(std::vector<int>& order) const;

  const Subdomain& mesh_;
  Ragged<Link> links_;                     ///< Between owned cells.
  std::array<std::vector<int>, 8> seeds_;  ///< For each orthant, once it is needed.
};

}  // namespace rarefy

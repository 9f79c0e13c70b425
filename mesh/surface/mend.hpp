#pragma once

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// What was wrong with a drawing's facets.
struct Defects {
  int degenerate = 0;  ///< Of no area.
  int duplicates = 0;
  int stitches = 0;  ///< At T-junctions and cracks.
  double widest_crack = 0;
  int branching_edges = 0;  ///< Of more than two facets.
  int shells = 0;
  int crossing = 0;            ///< Facets that were cut where others cross or cover them.
  int open_edges = 0;          ///< That are left.
  std::vector<Box<3>> rims{};  ///< Around each chain of those, the largest first.
};

/// Distances within a drawing that mean nothing.
struct Tolerances {
  double round_off;  ///< That of single precision, in which most files are.
  double crack;      ///< Open edges this close are meant to meet.

  explicit Tolerances(const Box<3>& bounds);
};

/// Welds points, drops facets of no area and duplicates, and closes T-junctions and cracks. Then it
/// marks the shells that are closed.
Defects mend(Facets& facets, const Tolerances& tolerances);

}  // namespace rarefy

#include "rarefy/solver/steady/synthetic/couplings.hpp"

#include <algorithm>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/seam_exchange.hpp"

namespace rarefy {

Couplings::Couplings(const Discretisation& flow)
    : flow_(flow), mesh_(flow.mesh), is_sloped_(mesh_.reconstructed_cell_count) {}

bool Couplings::has_slope_that_matters(int cell, double free_path) const {
  return std::ranges::any_of(mesh_.cell_faces[cell], [&](const FaceSide& side) {
    return slope_matters(free_path, offset_to_face(mesh_, cell, side));
  });
}

bool Couplings::grow(std::span<const GasState> states, const SteadyRules& rules) {
  bool must_grow = false;
  for (int cell = 0; cell < mesh_.reconstructed_cell_count && !must_grow; ++cell) {
    must_grow = !is_sloped_[cell] && has_slope_that_matters(cell, rules.cell_path(cell));
  }
  if (!mesh_.communicator.any(must_grow)) return false;
  for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
    // The start's extra path will go, and the gas may grow denser.
    const double path = rules.true_path(cell, states[cell]);
    if (has_slope_that_matters(cell, std::min(path, rules.cell_path(cell)) / 2))
      is_sloped_[cell] = true;
  }
  return true;
}

void Couplings::list(int index, std::vector<int>& cells) const {
  const Face& face = mesh_.faces[index];
  const int seam = seam_index(mesh_, index);
  if (seam >= 0) cells.push_back(static_cast<int>(mesh_.cells.size()) + seam);
  for (const bool owner_side : {true, false}) {
    const int cell = owner_side ? face.owner : face.neighbour;
    if (cell == no_cell) continue;
    cells.push_back(cell);
    if (seam >= 0 || !is_sloped_[cell]) continue;
    const Vec3 offset = offset_to_face(mesh_, cell, {index, owner_side});
    const std::span terms = flow_.slopes.terms(cell);
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Vec3 curved = flow_.slopes.weight(cell, i, {.curvature = 1});
      // The margin is for the round-off of the weights in between.
      if (reaches(2 * terms[i].weight, offset, face.normal) ||
          reaches(2 * curved, offset, face.normal)) {
        cells.push_back(terms[i].cell);
      }
    }
  }
}

}  // namespace rarefy

#include "rarefy/study/refine/split_cells.hpp"

#include <fmt/format.h>

#include <numeric>

#include "rarefy/mesh/generate/split_mesh.hpp"

namespace rarefy {

std::vector<int> split_cells(Case& settings, Mesh& mesh, double factor) {
  const bool is_round = std::holds_alternative<AnnulusSpec>(settings.mesh.source);
  std::vector<int> origins(mesh.cells.size());
  std::iota(origins.begin(), origins.end(), 0);
  int whole_cells = 0;
  for (int reached = 1; reached < factor; reached *= 2) {
    SplitMesh split = split_mesh(mesh, is_round ? Midpoints::polar : Midpoints::straight);
    for (int& parent : split.parents) parent = origins[parent];
    origins = std::move(split.parents);
    mesh = std::move(split.mesh);
    whole_cells = split.whole_cells;
  }
  if (whole_cells > 0) {
    settings.warnings.push_back(
        fmt::format("{} cells are too concave to split, so their error is not seen.", whole_cells));
  }
  return origins;
}

}  // namespace rarefy

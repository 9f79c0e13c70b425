#include "rarefy/mesh/distribute/subdomain_cutter.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "rarefy/mesh/axisymmetric.hpp"
#include "rarefy/mesh/distribute/gradient_stencil.hpp"
#include "rarefy/mesh/distribute/partition.hpp"
#include "rarefy/mesh/periodic.hpp"

namespace rarefy {
namespace {

constexpr int absent = -1;

Subdomain describe_whole(const Mesh& mesh) {
  Subdomain whole;
  whole.dimension = mesh.dimension;
  whole.global_cell_count = static_cast<int>(mesh.cells.size());
  whole.patches = mesh.patches;
  whole.seams = mesh.seams;
  whole.axisymmetric = mesh.axisymmetric;
  whole.patch_areas.resize(mesh.patches.size());
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    const int patch = mesh.faces[face].patch;
    if (patch != no_patch) whole.patch_areas[patch] += turned_face(mesh, face).area;
  }
  constexpr double huge = std::numeric_limits<double>::max();
  whole.lower_corner = {huge, huge, huge};
  whole.upper_corner = -whole.lower_corner;
  const auto enclose = [&](const Vec3& point) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      whole.lower_corner[axis] = std::min(whole.lower_corner[axis], point[axis]);
      whole.upper_corner[axis] = std::max(whole.upper_corner[axis], point[axis]);
    }
  };
  for (const int point : mesh.face_points.values) enclose(mesh.points[point]);
  if (mesh.face_points.values.empty()) {
    for (const Face& face : mesh.faces) enclose(face.centre);
  }
  return whole;
}

template <class T>
int count(const std::vector<T>& values) {
  return static_cast<int>(values.size());
}

}  // namespace

SubdomainCutter::SubdomainCutter(const Mesh& mesh, int parts)
    : mesh_(mesh),
      common_(describe_whole(mesh)),
      local_cells_(mesh.cells.size(), absent),
      local_faces_(mesh.faces.size(), absent) {
  const std::vector<int> part_of = partition_cells(mesh, parts);
  owned_cells_.resize(parts);
  homes_.reserve(part_of.size());
  for (int cell = 0; cell < count(part_of); ++cell) {
    std::vector<int>& owned = owned_cells_[part_of[cell]];
    homes_.push_back({part_of[cell], count(owned)});
    owned.push_back(cell);
  }
  for (const Seam& seam : mesh.seams) {
    for (const auto& [far, near] : seam_pairs(mesh, seam)) {
      seam_faces_[near] = {near, part_of[mesh.faces[far].owner], far, seam.axis, seam.angle};
      seam_faces_[far] = {far, part_of[mesh.faces[near].owner], near, seam.axis, -seam.angle};
    }
  }
}

Subdomain SubdomainCutter::cut(int part) {
  Subdomain subdomain = common_;
  for (const int cell : owned_cells_[part]) add_cell(cell, subdomain);
  subdomain.owned_cell_count = count(subdomain.global_cells);

  add_faces_of(0, subdomain.owned_cell_count, subdomain);
  sort_halo_from(subdomain.owned_cell_count, subdomain);
  subdomain.active_face_count = count(subdomain.global_faces);
  subdomain.reconstructed_cell_count = count(subdomain.global_cells);

  add_faces_of(subdomain.owned_cell_count, subdomain.reconstructed_cell_count, subdomain);
  for (int cell = 0; !mesh_.is_bare && cell < subdomain.reconstructed_cell_count; ++cell) {
    append_gradient(mesh_, subdomain.global_cells[cell], subdomain.gradients, subdomain.curvatures);
  }
  for (const GradientTerm& term : subdomain.gradients.values) add_cell(term.cell, subdomain);
  sort_halo_from(subdomain.reconstructed_cell_count, subdomain);

  copy_with_local_indices(subdomain);
  for (const int cell : subdomain.global_cells) local_cells_[cell] = absent;
  for (const int face : subdomain.global_faces) local_faces_[face] = absent;
  return subdomain;
}

void SubdomainCutter::add_cell(int cell, Subdomain& subdomain) {
  if (cell == no_cell || local_cells_[cell] != absent) return;
  local_cells_[cell] = count(subdomain.global_cells);
  subdomain.global_cells.push_back(cell);
}

/// Adds, in the whole mesh's order, the faces of a run of local cells and the cells behind them.
void SubdomainCutter::add_faces_of(int first_cell, int end_cell, Subdomain& subdomain) {
  std::vector<int>& faces = subdomain.global_faces;
  const int first_face = count(faces);
  for (int cell = first_cell; cell < end_cell; ++cell) {
    for (const FaceSide& side : mesh_.cell_faces[subdomain.global_cells[cell]]) {
      if (local_faces_[side.face] != absent) continue;
      local_faces_[side.face] = count(faces);
      faces.push_back(side.face);
    }
  }
  std::sort(faces.begin() + first_face, faces.end());
  for (int face = first_face; face < count(faces); ++face) {
    local_faces_[faces[face]] = face;
    add_cell(mesh_.faces[faces[face]].owner, subdomain);
    add_cell(mesh_.faces[faces[face]].neighbour, subdomain);
  }
}

void SubdomainCutter::sort_halo_from(int first_cell, Subdomain& subdomain) {
  std::vector<int>& cells = subdomain.global_cells;
  std::sort(cells.begin() + first_cell, cells.end(), [this](int a, int b) {
    return std::pair(homes_[a].rank, a) < std::pair(homes_[b].rank, b);
  });
  for (int cell = first_cell; cell < count(cells); ++cell) {
    local_cells_[cells[cell]] = cell;
    subdomain.halo_homes.push_back(homes_[cells[cell]]);
  }
}

void SubdomainCutter::copy_with_local_indices(Subdomain& subdomain) const {
  subdomain.cells.reserve(subdomain.global_cells.size());
  for (const int cell : subdomain.global_cells) subdomain.cells.push_back(turned_cell(mesh_, cell));

  subdomain.faces.reserve(subdomain.global_faces.size());
  for (const int global_face : subdomain.global_faces) {
    Face& face = subdomain.faces.emplace_back(turned_face(mesh_, global_face));
    face.owner = local_cells_[face.owner];
    if (!face.is_boundary()) face.neighbour = local_cells_[face.neighbour];
  }
  for (int cell = 0; cell < subdomain.reconstructed_cell_count; ++cell) {
    subdomain.cell_faces.append_row(mesh_.cell_faces[subdomain.global_cells[cell]]);
  }
  for (int face = 0; face < subdomain.active_face_count; ++face) {
    const auto found = seam_faces_.find(subdomain.global_faces[face]);
    if (found != seam_faces_.end()) subdomain.seam_faces.emplace_back(found->second).face = face;
  }
  for (FaceSide& side : subdomain.cell_faces.values) side.face = local_faces_[side.face];
  for (GradientTerm& term : subdomain.gradients.values) term.cell = local_cells_[term.cell];
  subdomain.gradients.values.shrink_to_fit();
}

}  // namespace rarefy

#include "rarefy/solver/steady/synthetic/coarsening.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/mesh/distribute/seam_exchange.hpp"

namespace rarefy {
namespace {

/// The groups of the owned cells, numbered within the rank.
struct Grouping {
  std::vector<int> of;
  int count = 0;
};

std::vector<Vec3> centres_of(const Subdomain& mesh, const Grouping& groups) {
  std::vector<Vec3> centres(groups.count);
  std::vector<double> volumes(groups.count);
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    centres[groups.of[cell]] += mesh.cells[cell].volume * mesh.cells[cell].centre;
    volumes[groups.of[cell]] += mesh.cells[cell].volume;
  }
  for (int group = 0; group < groups.count; ++group)
    centres[group] = centres[group] / volumes[group];
  return centres;
}

struct Bond {
  int from;
  int to;
  double strength;
};

/// Area over distance, for each pair of adjacent groups both ways, in the order of `from`.
std::vector<Bond> find_bonds(const Subdomain& mesh, const Grouping& groups) {
  const std::vector<Vec3> centres = centres_of(mesh, groups);
  std::vector<Bond> faces;
  for (const Face& face : std::span(mesh.faces).first(mesh.active_face_count)) {
    if (face.patch != no_patch || std::max(face.owner, face.neighbour) >= mesh.owned_cell_count)
      continue;
    const int a = groups.of[face.owner];
    const int b = groups.of[face.neighbour];
    if (a == b) continue;
    const double strength = face.area / norm(centres[a] - centres[b]);
    faces.push_back({a, b, strength});
    faces.push_back({b, a, strength});
  }
  std::ranges::sort(faces, {}, [](const Bond& bond) { return std::pair(bond.from, bond.to); });
  std::vector<Bond> bonds;
  for (const Bond& face : faces) {
    if (!bonds.empty() && bonds.back().from == face.from && bonds.back().to == face.to) {
      bonds.back().strength += face.strength;
    } else {
      bonds.push_back(face);
    }
  }
  return bonds;
}

/// Joins each group to its closest free neighbour, or to the closest of all if none is nearly as
/// close.
void pair_up(const Subdomain& mesh, Grouping& groups) {
  const std::vector<Bond> bonds = find_bonds(mesh, groups);
  std::vector<int> parents(groups.count, -1);
  int count = 0;
  auto end = bonds.begin();
  for (int group = 0; group < groups.count; ++group) {
    const auto begin = end;
    while (end != bonds.end() && end->from == group) ++end;
    if (parents[group] >= 0) continue;
    Bond closest{group, group, 0};
    Bond free = closest;
    for (const Bond& bond : std::span(begin, end)) {
      // The margin makes a regular mesh pair up regularly, whatever its round-off.
      if (bond.strength > 1.01 * closest.strength) closest = bond;
      if (parents[bond.to] < 0 && bond.strength > 1.01 * free.strength) free = bond;
    }
    if (free.strength >= closest.strength / 3) {
      parents[group] = parents[free.to] = count++;
    } else {
      parents[group] = parents[closest.to];
    }
  }
  for (int& group : groups.of) group = parents[group];
  groups.count = count;
}

Level make_level(const Subdomain& mesh, const Grouping& groups) {
  Level level{.count = groups.count, .groups = {}, .centres = {}};
  const PetscInt count = groups.count;
  MPI_Scan(&count, &level.first, 1, MPIU_INT, MPI_SUM, mesh.communicator.handle());
  level.first -= count;
  const std::vector<Vec3> centres = centres_of(mesh, groups);
  struct Member {
    Vec3 centre;
    std::int64_t group;
  };
  std::vector<Member> members;
  members.reserve(mesh.cells.size());
  for (const int group : groups.of) members.push_back({centres[group], level.first + group});
  members.resize(mesh.cells.size());
  HaloExchange halo(mesh, sizeof(Member));
  halo.exchange(members.data());
  for (const auto& [centre, group] : members) {
    level.groups.push_back(static_cast<PetscInt>(group));
    level.centres.push_back(centre);
  }
  const std::vector<PetscInt> beyond = across_seams(
      mesh, [&](const SeamFace& seam) { return level.groups[mesh.faces[seam.face].owner]; });
  level.groups.insert(level.groups.end(), beyond.begin(), beyond.end());
  return level;
}

}  // namespace

double Level::stretch(const Subdomain& mesh, const Face& face) const {
  if (face.is_boundary()) return 1;
  const Vec3 wide = centres[face.neighbour] + face.shift - centres[face.owner];
  const Vec3 narrow =
      mesh.cells[face.neighbour].centre + face.shift - mesh.cells[face.owner].centre;
  return std::sqrt(std::max(1.0, dot(wide, wide) / dot(narrow, narrow)));
}

std::vector<std::vector<PetscInt>> Level::couplings(const Subdomain& mesh) const {
  std::vector<std::vector<PetscInt>> rows(count);
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    std::vector<PetscInt>& row = rows[groups[cell] - first];
    const auto couple = [&](std::size_t other) {
      const auto place = std::lower_bound(row.begin(), row.end(), groups[other]);
      if (place == row.end() || *place != groups[other]) row.insert(place, groups[other]);
    };
    couple(cell);
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      if (const int other = cell_across(mesh, side); other != no_cell) couple(other);
      if (const int seam = seam_index(mesh, side.face); seam >= 0) couple(mesh.cells.size() + seam);
    }
  }
  return rows;
}

std::vector<Level> coarsen(const Subdomain& mesh) {
  const double few = most_coarse_groups(mesh.communicator.size(), mesh.dimension);
  Grouping groups{std::vector<int>(mesh.owned_cell_count), mesh.owned_cell_count};
  std::iota(groups.of.begin(), groups.of.end(), 0);
  std::vector<Level> levels{make_level(mesh, groups)};
  for (double count = mesh.global_cell_count; count > few;) {
    for (int axis = 0; axis < mesh.dimension; ++axis) pair_up(mesh, groups);
    const double fewer = mesh.communicator.sum(groups.count);
    if (fewer > count / 1.5) break;
    count = fewer;
    levels.push_back(make_level(mesh, groups));
  }
  return levels;
}

}  // namespace rarefy

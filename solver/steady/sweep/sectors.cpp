#include "rarefy/solver/steady/sweep/sectors.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {
namespace {

Sector sector_of(const VelocityGrid& grid, std::size_t begin, std::size_t end, int orthant) {
  Sector sector{begin, end, {}, orthant};
  for (std::size_t k = begin; k < end; ++k) {
    const Vec3& node = grid.sorted.nodes[k];
    if (node != Vec3{}) sector.direction += node / norm(node);
  }
  return sector;
}

/// The share of a velocity's flux through a cell's faces that goes against `direction`'s.
double contrary_share(const Subdomain& mesh, int cell, const Vec3& velocity,
                      const Vec3& direction) {
  double whole = 0;
  double contrary = 0;
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Face& face = mesh.faces[side.face];
    const double flux = face.area * dot(velocity, face.normal);
    whole += std::abs(flux);
    const bool is_shared = !face.is_boundary() && face.owner != face.neighbour;
    if (is_shared && flux * dot(direction, face.normal) < 0) contrary += std::abs(flux);
  }
  return whole > 0 ? contrary / whole : 0;
}

/// Whether some velocity of the sector sends 3 % of its flux against the order of their mean, in a
/// tenth of the cells. The sweep then lags, and the iteration is slow or unstable. It is judged on
/// a sample of both.
bool is_too_wide(const Subdomain& mesh, const VelocityGrid& grid, const Sector& sector) {
  constexpr std::size_t probes = 8;
  const int stride = 1 + mesh.global_cell_count / 2000;
  std::array<double, probes + 1> counts{};
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    // A hash, so that the sample is not one column of a grid.
    if (static_cast<unsigned>(mesh.global_cells[cell]) * 2654435761U / 64 % stride != 0) continue;
    ++counts.back();
    for (std::size_t probe = 0; probe < probes; ++probe) {
      const std::size_t k = sector.begin + probe * (sector.end - 1 - sector.begin) / (probes - 1);
      if (contrary_share(mesh, cell, grid.sorted.nodes[k], sector.direction) > 0.03)
        ++counts[probe];
    }
  }
  mesh.communicator.sum_in_place(counts);
  return std::ranges::max(std::span(counts).first<probes>()) > 0.1 * counts.back();
}

/// Where to halve a sector: at a border of the grid's own if it spans one, or else between two
/// rays. Zero if it is one ray.
std::size_t find_cut(const VelocityGrid& grid, const Sector& sector) {
  const auto from_middle = [&](std::size_t k) {
    return std::abs(2.0 * static_cast<double>(k) - static_cast<double>(sector.begin + sector.end));
  };
  std::vector<std::size_t> cuts;
  for (const Sector& part : grid.sectors) {
    if (part.begin > sector.begin && part.begin < sector.end) cuts.push_back(part.begin);
  }
  const bool spans_a_border = !cuts.empty();
  for (std::size_t k = sector.begin + 1; k < sector.end && !spans_a_border; ++k) {
    const Vec3& a = grid.sorted.nodes[k - 1];
    const Vec3& b = grid.sorted.nodes[k];
    const double apart = grid.angular ? std::abs(cross(a, b)[2]) : norm(cross(a, b));
    if (apart > 1e-7 * norm(a) * norm(b)) cuts.push_back(k);
  }
  return cuts.empty() ? 0 : std::ranges::min(cuts, {}, from_middle);
}

}  // namespace

bool is_axis_aligned(const Subdomain& mesh) {
  const bool oblique = std::ranges::any_of(mesh.faces, [](const Face& face) {
    const Vec3& n = face.normal;
    return std::max({std::abs(n[0]), std::abs(n[1]), std::abs(n[2])}) < 1 - 1e-6;
  });
  return !mesh.communicator.any(oblique);
}

bool is_one_ray(const VelocityGrid& grid, const Sector& sector) {
  return find_cut(grid, sector) == 0;
}

std::vector<Sector> choose_sectors(const Subdomain& mesh, const VelocityGrid& grid) {
  // Narrower ones spend their time on the cell, and not on its velocities.
  constexpr std::size_t narrowest = 8;
  constexpr std::size_t smallest_batch = 64;
  const double ranks_across = std::pow(mesh.communicator.size(), 1.0 / mesh.dimension);
  const auto batch =
      std::max(smallest_batch,
               static_cast<std::size_t>(static_cast<double>(grid.size) / (4 * ranks_across)));

  std::vector<Sector> sectors;
  for (const Sector& part : grid.sectors) {
    if (sectors.empty() || sectors.back().orthant != part.orthant) {
      sectors.push_back(part);
    } else {
      sectors.back().end = part.end;
      sectors.back().direction += part.direction;
    }
  }
  for (auto sector = sectors.begin(); sector != sectors.end();) {
    const auto [begin, end, direction, orthant] = *sector;
    const std::size_t cut = find_cut(grid, *sector);
    const bool is_large = mesh.communicator.size() > 1 && end - begin > 2 * batch;
    if (cut > 0 && (is_large || (end - begin > narrowest && is_too_wide(mesh, grid, *sector)))) {
      *sector = sector_of(grid, cut, end, orthant);
      sector = sectors.insert(sector, sector_of(grid, begin, cut, orthant));
    } else {
      ++sector;
    }
  }
  return sectors;
}

}  // namespace rarefy

#include "rarefy/solver/steady/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/solver/cell_geometry.hpp"

namespace rarefy {
namespace {

bool is_axis_aligned(const Subdomain& mesh) {
  const bool oblique = std::ranges::any_of(mesh.faces, [](const Face& face) {
    const Vec3& n = face.normal;
    return std::max({std::abs(n[0]), std::abs(n[1]), std::abs(n[2])}) < 1 - 1e-6;
  });
  return !mesh.communicator.any(oblique);
}

/// Where faces follow the axes, one order serves a whole orthant.
std::vector<Sector> merge_into_orthants(const std::vector<Sector>& sectors) {
  std::vector<Sector> merged;
  for (const Sector& sector : sectors) {
    if (merged.empty() || merged.back().orthant != sector.orthant) {
      merged.push_back(sector);
    } else {
      merged.back().end = sector.end;
      merged.back().direction += sector.direction;
    }
  }
  return merged;
}

std::vector<Vec3> find_rank_offsets(const Subdomain& mesh) {
  const int ranks = mesh.communicator.size();
  std::vector<Vec3> centres(ranks);
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    centres[mesh.communicator.rank()] += mesh.cells[cell].centre / mesh.owned_cell_count;
  }
  mesh.communicator.sum_in_place({&centres[0][0], 3 * centres.size()});
  const Vec3 middle = std::accumulate(centres.begin(), centres.end(), Vec3{}) / ranks;
  for (Vec3& centre : centres) centre -= middle;
  return centres;
}

}  // namespace

Sweep::Sweep(const Discretisation& flow)
    : flow_(flow),
      mesh_(flow.mesh),
      halo_(mesh_, flow.grid.block_size * sizeof(float), HaloExchange::Reach::adjacent_cells),
      rank_offsets_(find_rank_offsets(mesh_)),
      axis_aligned_(is_axis_aligned(mesh_)),
      sectors_(axis_aligned_ ? merge_into_orthants(flow.grid.sectors) : flow.grid.sectors),
      known_(mesh_.cells.size()) {
  mesh_.communicator.together([&] {
    blocks_ = BlockArray<float>(mesh_.cells.size(), flow.grid.block_size);
    for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
      for (const FaceSide& side : mesh_.cell_faces[cell]) {
        const Face& face = mesh_.faces[side.face];
        if (face.owner == face.neighbour) continue;
        const Vec3 n =
            (side.is_owner ? 1 : -1) * face.area / mesh_.cells[cell].volume * face.normal;
        links_.values.push_back(
            {cell_across(mesh_, side),
             side.face,
             {static_cast<float>(n[0]), static_cast<float>(n[1]), static_cast<float>(n[2])}});
      }
      links_.close_row();
    }
    for (const Sector& sector : sectors_) orders_.push_back(upstream_first(sector.direction));
  });
}

/// A depth-first walk upstream from each cell. It breaks a cycle where it closes.
std::vector<int> Sweep::upstream_first(const Vec3& direction) const {
  const int count = mesh_.owned_cell_count;
  std::vector<std::pair<double, int>> seeds;
  seeds.reserve(count);
  for (int cell = 0; cell < count; ++cell) {
    seeds.emplace_back(dot(mesh_.cells[cell].centre, direction), cell);
  }
  std::ranges::sort(seeds);

  std::vector<bool> seen(count);
  const auto is_new_upstream = [&](const Link& link) {
    const auto& [x, y, z] = link.normal;
    return link.neighbour != no_cell && link.neighbour < count && !seen[link.neighbour] &&
           mesh_.faces[link.face].patch == no_patch && dot({x, y, z}, direction) < 0;
  };
  std::vector<int> order;
  std::vector<int> path;
  for (const auto& [position, seed] : seeds) {
    if (seen[seed]) continue;
    path.push_back(seed);
    while (!path.empty()) {
      seen[path.back()] = true;
      const std::span<const Link> links = links_[path.back()];
      if (const auto next = std::ranges::find_if(links, is_new_upstream); next != links.end()) {
        path.push_back(next->neighbour);
      } else {
        order.push_back(path.back());
        path.pop_back();
      }
    }
  }
  return order;
}

bool Sweep::sweeps_late(int rank, const Sector& sector) const {
  return dot(rank_offsets_[rank], sector.direction) > 0;
}

void Sweep::share() {
  halo_.start(blocks_[0]);
  halo_.finish();
}

void Sweep::solve(const std::vector<double>& rates, const std::vector<double>& streaming) {
  const FlushDenormals flush;
  const int rank = mesh_.communicator.rank();
  for (const bool late : {false, true}) {
    if (late) share();
    for (std::size_t sector = 0; sector < sectors_.size(); ++sector) {
      if (sweeps_late(rank, sectors_[sector]) != late) continue;
      std::fill_n(known_.begin(), mesh_.owned_cell_count, 0);
      for (int cell = mesh_.owned_cell_count; cell < mesh_.reconstructed_cell_count; ++cell) {
        const int home = mesh_.halo_homes[cell - mesh_.owned_cell_count].rank;
        known_[cell] = late && !sweeps_late(home, sectors_[sector]) ? 1 : 0;
      }
      sweep(sector, false, rates, streaming);
      if (axis_aligned_) continue;
      std::ranges::fill(known_, 0);
      sweep(sector, true, rates, streaming);
    }
  }
}

void Sweep::sweep(std::size_t sector, bool returning, const std::vector<double>& rates,
                  const std::vector<double>& streaming) {
  constexpr std::size_t look_ahead = 4;
  const std::vector<int>& order = orders_[sector];
  const auto cell_at = [&](std::size_t i) { return order[returning ? order.size() - 1 - i : i]; };
  for (std::size_t i = 0; i < order.size(); ++i) {
    const int cell = cell_at(i);
    faces_.clear();
    for (const Link& link : links_[cell]) {
      const auto share = static_cast<float>(streaming[link.face]);
      const bool known = link.neighbour != no_cell && known_[link.neighbour] != 0;
      faces_.push_back({{share * link.normal[0], share * link.normal[1], share * link.normal[2]},
                        known ? blocks_[link.neighbour] : nullptr});
    }
    const int upcoming = cell_at(std::min(i + look_ahead, order.size() - 1));
    flow_.kernels.sweep_cell(flow_.grid, sectors_[sector], faces_, static_cast<float>(rates[cell]),
                             returning, blocks_[cell], blocks_[upcoming]);
    known_[cell] = 1;
  }
}

}  // namespace rarefy

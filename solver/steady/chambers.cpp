#include "rarefy/solver/steady/chambers.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "rarefy/mesh/halo_exchange.hpp"
#include "rarefy/solver/transport/cell_geometry.hpp"

namespace rarefy {
namespace {

using Labels = std::vector<std::int64_t>;

/// Spreads each label through the owned cells, the lowest first. True if any fell.
bool spread_lowest(const Subdomain& mesh, Labels& labels) {
  std::vector<int> seeds(mesh.reconstructed_cell_count);
  std::iota(seeds.begin(), seeds.end(), 0);
  std::ranges::sort(seeds, {}, [&](int cell) { return labels[cell]; });
  bool changed = false;
  std::vector<int> front;
  for (const int seed : seeds) {
    front.push_back(seed);
    while (!front.empty()) {
      const int cell = front.back();
      front.pop_back();
      for (const FaceSide& side : mesh.cell_faces[cell]) {
        const int next = cell_across(mesh, side);
        if (next == no_cell || next >= mesh.owned_cell_count) continue;
        if (labels[next] <= labels[cell]) continue;
        labels[next] = labels[cell];
        front.push_back(next);
        changed = true;
      }
    }
  }
  return changed;
}

/// Labels each cell with the lowest global index that it is connected to.
Labels label_connected_parts(const Subdomain& mesh) {
  Labels labels(mesh.global_cells.begin(), mesh.global_cells.end());
  HaloExchange halo(mesh, sizeof(std::int64_t), HaloExchange::Reach::adjacent_cells);
  while (mesh.communicator.any(spread_lowest(mesh, labels))) {
    halo.start(labels.data());
    halo.finish();
  }
  return labels;
}

/// The labels in use on any rank, in order.
std::vector<int> distinct_labels(const Subdomain& mesh, const Labels& labels) {
  std::vector<int> own;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    if (labels[cell] == mesh.global_cells[cell]) own.push_back(mesh.global_cells[cell]);
  }
  const int count = static_cast<int>(own.size());
  std::vector<int> counts(mesh.communicator.size());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, mesh.communicator.handle());
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<int> all(starts.back() + counts.back());
  MPI_Allgatherv(own.data(), count, MPI_INT, all.data(), counts.data(), starts.data(), MPI_INT,
                 mesh.communicator.handle());
  std::ranges::sort(all);
  return all;
}

std::vector<GasState> find_supplies(const Discretisation& flow, std::size_t parts,
                                    const std::function<std::size_t(int)>& part_of) {
  std::vector<double> densities(parts, -1);
  // For each part: the weight, then that times the temperature and the velocity.
  std::vector<double> sums(5 * parts);
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (!boundary.traits->is_open() || boundary.traits->copies_gas()) continue;
    const Face& face = flow.mesh.faces[boundary.face];
    const std::size_t part = part_of(face.owner);
    const auto& [density, velocity, temperature] = boundary.imposed;
    const double fed = boundary.traits->is_empty() ? 0 : density;
    densities[part] = std::max(densities[part], fed);
    const std::array terms{1.0, temperature, velocity[0], velocity[1], velocity[2]};
    for (std::size_t i = 0; i < terms.size(); ++i) sums[5 * part + i] += fed * face.area * terms[i];
  }
  const Communicator& ranks = flow.mesh.communicator;
  ranks.sum_in_place(sums);
  MPI_Allreduce(MPI_IN_PLACE, densities.data(), static_cast<int>(parts), MPI_DOUBLE, MPI_MAX,
                ranks.handle());
  std::vector<GasState> supplies;
  for (std::size_t part = 0; part < parts; ++part) {
    const double* sum = &sums[5 * part];
    supplies.push_back(sum[0] > 0 ? GasState{densities[part], Vec3{sum[2], sum[3], sum[4]} / sum[0],
                                             sum[1] / sum[0]}
                                  : GasState{densities[part], {}, 1});
  }
  return supplies;
}

}  // namespace

Chambers::Chambers(const Discretisation& flow) : mesh_(flow.mesh) {
  const Labels labels = label_connected_parts(mesh_);
  const std::vector<int> parts = distinct_labels(mesh_, labels);
  const auto part_of = [&](int cell) {
    return std::ranges::lower_bound(parts, static_cast<int>(labels[cell])) - parts.begin();
  };

  std::vector<double> openings(parts.size());
  std::vector<double> diffuse_walls(parts.size());
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.traits->is_joint()) continue;
    const auto part = part_of(mesh_.faces[boundary.face].owner);
    if (boundary.traits->is_open()) ++openings[part];
    diffuse_walls[part] += boundary.diffuse_share;
  }
  mesh_.communicator.sum_in_place(openings);
  mesh_.communicator.sum_in_place(diffuse_walls);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    part_of_.push_back(static_cast<int>(part_of(cell)));
  }
  supplies_ = find_supplies(flow, parts.size(), part_of);

  std::vector<int> chamber_of_part(parts.size(), open);
  for (std::size_t part = 0; part < parts.size(); ++part) {
    any_is_adrift_ = any_is_adrift_ || (openings[part] > 0 && supplies_[part].density < 0);
    if (openings[part] > 0) continue;
    chamber_of_part[part] = static_cast<int>(count_++);
    any_is_isolated_ = any_is_isolated_ || diffuse_walls[part] == 0;
  }
  fill_the_mesh_ = count_ == parts.size();
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    chamber_of_.push_back(chamber_of_part[part_of(cell)]);
  }
}

std::vector<double> Chambers::totals(const std::function<double(int)>& density) const {
  if (count_ == 0) return {};
  std::vector<long double> sums(count_);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    if (of(cell) != open) sums[of(cell)] += mesh_.cells[cell].volume * density(cell);
  }
  std::vector<double> totals(sums.begin(), sums.end());
  mesh_.communicator.sum_in_place(totals);
  return totals;
}

}  // namespace rarefy

#include "rarefy/solver/steady/synthetic/chambers.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"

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
  const auto cross_seams = [&] {
    const auto label = [&](const SeamFace& seam) { return labels[mesh.faces[seam.face].owner]; };
    const Labels beyond = across_seams(mesh, label);
    bool changed = false;
    for (std::size_t i = 0; i < beyond.size(); ++i) {
      std::int64_t& own = labels[mesh.faces[mesh.seam_faces[i].face].owner];
      changed = changed || beyond[i] < own;
      own = std::min(own, beyond[i]);
    }
    return changed;
  };
  for (bool changed = true; changed;) {
    changed = cross_seams();
    changed = mesh.communicator.any(spread_lowest(mesh, labels) || changed);
    halo.exchange(labels.data());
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

/// Sums over the boundaries of one connected part.
struct Rim {
  double openings = 0;
  double outflows = 0;
  double thermostats = 0;
  double feed = 0;
  double feed_heat = 0;  ///< The feed times its temperature.
  double drain = 0;      ///< The volume per time that is lost from gas at rest.
  // Over the openings that give gas, weighted by its density.
  double weight = 0;
  double temperature = 0;
  Vec3 velocity;

  void add(const PatchFace& boundary, double area) {
    const BoundaryTraits& traits = *boundary.traits;
    const Surface& surface = boundary.surface;
    const GasState& state = boundary.imposed;
    if (traits.is_open() || boundary.exchanges_mass) ++openings;
    if (traits.copies_gas()) ++outflows;
    if (!surface.heat_flux || surface.radiation > 0) thermostats += boundary.diffuse_share;
    feed += area * surface.outgassing;
    feed_heat += area * surface.outgassing * state.temperature;
    if (!traits.copies_gas())
      drain += boundary.lost_share() * fastest_pump(area, state.temperature);
    if (!traits.gives_gas) return;
    weight += area * state.density;
    temperature += area * state.density * state.temperature;
    velocity += area * state.density * state.velocity;
  }

  [[nodiscard]] GasState supply(double highest_density) const {
    if (weight > 0) return {highest_density, velocity / weight, temperature / weight};
    return {drain > 0 ? feed / drain : -1, {}, feed > 0 ? feed_heat / feed : 1};
  }
};

}  // namespace

Chambers::Chambers(const Discretisation& flow) : mesh_(flow.mesh) {
  const Labels labels = label_connected_parts(mesh_);
  const std::vector<int> parts = distinct_labels(mesh_, labels);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    part_of_.push_back(static_cast<int>(
        std::ranges::lower_bound(parts, static_cast<int>(labels[cell])) - parts.begin()));
  }

  std::vector<Rim> rims(parts.size());
  std::vector<double> densities(parts.size());
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.traits->is_joint()) continue;
    const Face& face = mesh_.faces[boundary.face];
    const int part = part_of_[face.owner];
    rims[part].add(boundary, face.area);
    if (boundary.traits->gives_gas) {
      densities[part] = std::max(densities[part], boundary.imposed.density);
    }
  }
  sum_over_ranks(mesh_.communicator, std::span(rims));
  MPI_Allreduce(MPI_IN_PLACE, densities.data(), static_cast<int>(parts.size()), MPI_DOUBLE, MPI_MAX,
                mesh_.communicator.handle());

  for (std::size_t part = 0; part < parts.size(); ++part) {
    const Rim& rim = rims[part];
    supplies_.push_back(rim.supply(densities[part]));
    const bool is_fed = rim.feed > 0 && rim.weight == 0 && rim.outflows == 0;
    is_fed_.push_back(is_fed);
    any_fills_up_ = any_fills_up_ || (is_fed && rim.drain == 0);
    any_is_adrift_ = any_is_adrift_ || (rim.outflows > 0 && supplies_[part].density < 0);
    any_is_isolated_ = any_is_isolated_ || (rim.openings == 0 && rim.thermostats == 0);
    chamber_of_.push_back(rim.openings > 0 ? open : static_cast<int>(count_++));
  }
  fill_the_mesh_ = count_ == parts.size();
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

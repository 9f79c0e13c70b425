#include "rarefy/solver/steady/policy/regime.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {

Hits hits_per_length(const Discretisation& flow) {
  Hits sums;
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    const double area = flow.mesh.faces[boundary.face].area;
    sums.scatterings += boundary.diffuse_share * area;
    sums.exits += boundary.lost_share() * area;
    if (!boundary.surface.heat_flux) sums.thermostats += boundary.diffuse_share * area;
    if (boundary.exchanges_mass) sums.exchanges += area;
  }
  double volume = 0;
  for (int cell = 0; cell < flow.mesh.owned_cell_count; ++cell) {
    volume += flow.mesh.cells[cell].volume;
  }
  volume = flow.mesh.communicator.sum(volume);
  sum_over_ranks(flow.mesh.communicator, std::span(&sums, 1));
  for (double* sum : {&sums.scatterings, &sums.exits, &sums.thermostats, &sums.exchanges}) {
    *sum /= 4 * volume;
  }
  return sums;
}

bool meets_vacuum(const Discretisation& flow) {
  return flow.mesh.communicator.any(std::ranges::any_of(
      flow.boundaries.faces(), [](const PatchFace& face) { return face.traits->is_empty(); }));
}

Regime measure_regime(const Discretisation& flow, const SteadyRules& rules,
                      std::span<const SourceMoments> moments) {
  const Subdomain& mesh = flow.mesh;
  std::array<double, 3> sums{};
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    const double path = rules.free_path(cell, moments[cell].state);
    sums[0] += mesh.cells[cell].volume;
    sums[1] += mesh.cells[cell].volume / path;
    sums[2] += plain_volume(mesh, mesh.cells[cell]) / std::pow(path, mesh.dimension);
  }
  mesh.communicator.sum_in_place(sums);
  const double collisions = sums[1] / sums[0];
  // Unlike the mean, this sees a small dense core in a large vacuum.
  const double paths_across = std::pow(sums[2], 1.0 / mesh.dimension);

  const auto [scatterings, exits, thermostats, exchanges] = hits_per_length(flow);
  const double rate = rules.time_rate();
  const double size = diameter(mesh);
  const double flights = collisions + scatterings;
  // Only walls of a given temperature, openings and time make a gas forget its energy.
  const double cooling = std::max(thermostats + exits + rate, 0.01 / size);
  double continuum = std::max(paths_across / tuning::thick_domain,
                              (flights - thermostats) / cooling / tuning::long_memory);
  if (rate > 0) continuum = std::min(continuum, flights / (rate * tuning::thick_domain));
  if (rules.extra_path() > 0) continuum /= tuning::thicker_at_start;

  // Between nearly specular walls, the gas takes longer to feel them than to cross the domain.
  const double reach = std::clamp(1 / (scatterings + exits), size, 100 * size);
  const bool is_plain = rate == 0 && exchanges == 0 && thermostats == scatterings;
  const double forgetting = rate + exits + (exits + exchanges > 0 ? 0 : thermostats);
  return {continuum, collisions * std::max(reach, exits > 0 ? 1 / exits : 0),
          is_plain || forgetting == 0 ? 0 : flights / forgetting};
}

}  // namespace rarefy

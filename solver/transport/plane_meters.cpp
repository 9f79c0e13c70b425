#include "rarefy/solver/transport/plane_meters.hpp"

#include <algorithm>

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

PlaneMeters::PlaneMeters(const Subdomain& mesh, std::span<const PlaneCut> planes,
                         const VelocityGrid& grid, const Kernels& kernels)
    : mesh_(mesh),
      planes_(planes),
      grid_(grid),
      kernels_(kernels),
      blocks_(planes.size(), grid.block_size) {
  for (int face = 0; face < mesh.active_face_count && !planes.empty(); ++face) {
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
      const std::vector<PlaneCut::Term>& terms = planes[plane].terms;
      const int global = mesh.global_faces[face];
      const auto term = std::ranges::lower_bound(terms, global, {}, &PlaneCut::Term::global_face);
      if (term == terms.end() || term->global_face != global) continue;
      taps_.values.push_back({blocks_[plane], term->weight * mesh.faces[face].area});
    }
    taps_.close_row();
  }
}

void PlaneMeters::clear() {
  std::fill_n(blocks_[0], planes_.size() * grid_.block_size, 0.0);
}

std::vector<PlaneFlows> PlaneMeters::flows() const {
  std::vector<PlaneFlows> flows(planes_.size());
  if (flows.empty()) return flows;
  for (std::size_t plane = 0; plane < flows.size(); ++plane) {
    const Conserved sums = kernels_.moments(grid_, blocks_[plane]).conserved;
    flows[plane] = {0, sums.mass, 0, sums.momentum, sums.energy};
    if (mesh_.axisymmetric) flows[plane].force = {sums.momentum[0], 0};
    // By the plane's normal, not the faces': a jagged surface is crossed back and forth.
    for (std::size_t k = 0; k < grid_.sorted.size(); ++k) {
      const double speed = dot(grid_.sorted.nodes[k], planes_[plane].plane.normal);
      const double share = speed > grazing_speed ? 1 : speed < -grazing_speed ? 0 : 0.5;
      flows[plane].forward_mass_flow += share * blocks_[plane][k];
    }
  }
  sum_over_ranks(mesh_.communicator, std::span(flows));
  for (std::size_t plane = 0; plane < flows.size(); ++plane)
    flows[plane].area = planes_[plane].area;
  return flows;
}

}  // namespace rarefy

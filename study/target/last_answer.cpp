#include "rarefy/study/target/last_answer.hpp"

#include <algorithm>

#include "rarefy/mesh/surface/facets.hpp"
#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

std::vector<GasState> nearest_states(std::span<const Sample> cells, const Subdomain& subdomain) {
  std::vector<Vec3> centres;
  std::vector<GasState> states;
  for (const Sample& cell : cells) {
    centres.push_back(cell.position);
    states.push_back(cell.fields.state);
  }
  broadcast_all(subdomain.communicator, centres, states);
  std::vector<Box<3>> boxes;
  boxes.reserve(centres.size());
  for (const Vec3& centre : centres) boxes.push_back(box_around({&centre, 1}));
  const BoxTree<3> tree(std::move(boxes));
  std::vector<GasState> found(subdomain.owned_cell_count);
  for (std::size_t cell = 0; cell < found.size(); ++cell) {
    const Vec3& place = subdomain.cells[cell].centre;
    double distance = HUGE_VAL;
    tree.minimise(
        distance, [&](const Box<3>& box) { return distance_to(box, place); },
        [&](std::size_t other) {
          distance = norm(centres[other] - place);
          found[cell] = states[other];
        });
  }
  return found;
}

std::vector<FlowDetail> find_details(std::span<const Sample> cells, const Mesh& mesh,
                                     double fineness) {
  // In these terms, each jump stands for a like share of a flux.
  std::vector<double> jumps(cells.size());
  for (const Face& face : mesh.faces) {
    if (face.is_boundary()) continue;
    const GasState& here = cells[face.owner].fields.state;
    const GasState& there = cells[face.neighbour].fields.state;
    const double density = (here.density + there.density) / 2;
    const double speed = std::sqrt((here.temperature + there.temperature) / 2);
    const double jump = std::hypot(speed * (here.density - there.density),
                                   2 * density * norm(here.velocity - there.velocity),
                                   density * (here.temperature - there.temperature) / speed);
    for (const int cell : {face.owner, face.neighbour}) jumps[cell] = std::max(jumps[cell], jump);
  }
  std::vector<double> sorted = jumps;
  std::ranges::sort(sorted);
  const double common = sorted[sorted.size() * 3 / 4];
  std::vector<FlowDetail> details;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if (!(jumps[cell] > 1.5 * common && common > 1e-9)) continue;
    const double edge = std::cbrt(6 * std::sqrt(2.0) * mesh.cells[cell].volume);
    details.push_back(
        {cells[cell].position, fineness * edge * std::max(0.4, common / jumps[cell])});
  }
  return details;
}

}  // namespace rarefy

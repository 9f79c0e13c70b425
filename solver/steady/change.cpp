#include "rarefy/solver/steady/change.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

double sum_of_squares(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return sum;
}

double measure_departure(const Subdomain& mesh, std::span<const SourceMoments> moments) {
  Unknowns mean{};
  std::vector<Variables> variables(moments.size());
  std::ranges::transform(moments, variables.begin(), encode);
  for (const Variables& cell : variables) {
    for (int i = 0; i < most_unknowns; ++i) mean[i] += cell[i] / mesh.global_cell_count;
  }
  mesh.communicator.sum_in_place(mean);
  double sum = 0;
  for (Variables& cell : variables) {
    for (int i = 0; i < most_unknowns; ++i) cell[i] -= mean[i];
    sum += sum_of_squares(cell);
  }
  return std::sqrt(mesh.communicator.sum(sum) / mesh.global_cell_count);
}

}  // namespace

Change combined(const Change& before, const Change& own, int species) {
  const bool is_worst = own.largest > before.largest;
  return {std::max(before.rms, own.rms),
          std::max(before.swept, own.swept),
          std::max(before.largest, own.largest),
          std::hypot(before.relative_update, own.relative_update),
          std::max(before.departure, own.departure),
          std::min(before.shortest_path, own.shortest_path),
          is_worst ? own.worst_cell : before.worst_cell,
          is_worst ? species : before.worst_species};
}

Change measure_change(const Discretisation& flow, std::span<const SourceMoments> moments,
                      std::span<const Variables> changes, std::span<const double> wall_changes,
                      double extra_path) {
  const Subdomain& mesh = flow.mesh;
  const Communicator& ranks = mesh.communicator;
  Change result{.departure = measure_departure(mesh, moments), .shortest_path = infinity};
  double fastest = 0;
  for (int cell = 0; cell < std::ssize(moments); ++cell) {
    const GasState& state = moments[cell].state;
    fastest = std::max(fastest, norm(state.velocity));
    const double path =
        flow.is_mixed() ? flow.surroundings[cell].free_path
                        : flow.problem.gas.relaxation_time(state) * std::sqrt(state.temperature);
    result.shortest_path = std::min(result.shortest_path, path);
  }
  result.shortest_path = ranks.min(result.shortest_path);
  const double speed =
      ranks.max(fastest) + creeping_reynolds * (extra_path + result.shortest_path) / diameter(mesh);

  std::array sums{sum_of_squares(wall_changes), 0.0};
  double largest = 0;
  for (std::size_t cell = 0; cell < changes.size(); ++cell) {
    const std::span change(changes[cell]);
    const double temperature = moments[cell].state.temperature;
    sums[0] += sum_of_squares(change);
    // A trace is linear however much it changes.
    const double share =
        flow.is_mixed() ? moments[cell].state.pressure() / flow.surroundings[cell].pressure : 1;
    sums[1] += share * std::min(1.0, sum_of_squares(change.first<2>()) +
                                         sum_of_squares(change.subspan<2, 3>()) /
                                             std::min(temperature, speed * speed));
    if (const double length = step_length(change, temperature); length > largest) {
      largest = length;
      result.worst_cell = static_cast<int>(cell);
    }
  }
  ranks.sum_in_place(sums);
  result.rms = std::sqrt(sums[0] / mesh.global_cell_count);
  result.relative_update = std::sqrt(sums[1] / mesh.global_cell_count);
  result.largest = ranks.max(largest);
  if (largest < result.largest) result.worst_cell = no_cell;
  return result;
}

double measure_driving(const Discretisation& flow) {
  const Communicator& ranks = flow.mesh.communicator;
  Unknowns lowest;
  Unknowns highest;
  lowest.fill(infinity);
  highest.fill(-infinity);
  std::vector<Vec3> mirrors;
  double driving = norm(flow.problem.acceleration) * diameter(flow.mesh);
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.traits->is_empty()) driving = 1;
    const Surface& surface = boundary.surface;
    const double carried = std::max(boundary.incident_flux, std::abs(boundary.absorbed_flux));
    const double given = surface.outgassing + std::abs(surface.heat_flux.value_or(0));
    driving = std::max({driving, surface.sticking, given > 0 ? given / (given + carried) : 0});
    const bool feeds = boundary.traits->gives_gas;
    if (boundary.reflection != nullptr) mirrors.push_back(flow.mesh.faces[boundary.face].normal);
    if (!feeds && boundary.diffuse_share == 0) continue;
    const Variables imposed = encode({boundary.imposed, {}});
    // A wall imposes no density.
    for (int i = feeds ? 0 : 1; i < most_unknowns; ++i) {
      lowest[i] = std::min(lowest[i], imposed[i]);
      highest[i] = std::max(highest[i], imposed[i]);
    }
  }
  for (int i = 0; i < most_unknowns; ++i) {
    highest[i] = ranks.max(highest[i]);
    driving = std::max(driving, highest[i] - ranks.min(lowest[i]));
  }
  // A stream that all impose alike still has to go round a mirror.
  const Vec3 stream{highest[2], highest[3], highest[4]};
  for (const Vec3& normal : mirrors) {
    if (std::isfinite(stream[0])) driving = std::max(driving, std::abs(dot(stream, normal)));
  }
  return ranks.max(driving);
}

}  // namespace rarefy

#include "rarefy/solver/transport/discretisation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/cell_geometry.hpp"

namespace rarefy {
namespace {

/// The nodes that can be the fastest through some cell: any other is slower than a node in nearly
/// its own direction.
std::vector<std::size_t> outer_nodes(const VelocityGrid& grid) {
  std::vector<std::size_t> result;
  const std::vector<Vec3>& nodes = grid.sorted.nodes;
  for (const Sector& sector : grid.sectors) {
    double fastest = 0;
    for (std::size_t k = sector.begin; k < sector.end; ++k) {
      fastest = std::max(fastest, norm(nodes[k]));
    }
    for (std::size_t k = sector.begin; k < sector.end; ++k) {
      if (norm(nodes[k]) >= 0.8 * fastest) result.push_back(k);
    }
  }
  return result;
}

/// A face that joins a cell to itself carries no difference, and does not count.
std::vector<double> find_thicknesses(const Subdomain& mesh) {
  std::vector<double> thicknesses(mesh.reconstructed_cell_count);
  for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
    double largest = mesh.cells[cell].volume / diameter(mesh);
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const Face& face = mesh.faces[side.face];
      if (face.owner != face.neighbour) largest = std::max(largest, face.area);
    }
    thicknesses[cell] = mesh.cells[cell].volume / largest;
  }
  return thicknesses;
}

Problem checked(const Subdomain& mesh, Problem problem) {
  if (problem.velocities.dimension != (mesh.axisymmetric ? 3 : mesh.dimension)) {
    throw_bad_input(fmt::format("the mesh needs velocities in {} dimensions, but they have {}.",
                                mesh.axisymmetric ? 3 : mesh.dimension,
                                problem.velocities.dimension));
  }
  if (problem.boundaries.size() != mesh.patches.size()) {
    throw_bad_input(fmt::format("the mesh has {} patches but there are {} boundary conditions.",
                                mesh.patches.size(), problem.boundaries.size()));
  }
  return problem;
}

}  // namespace

std::vector<double> find_crossing_times(const Subdomain& mesh, const VelocityGrid& grid) {
  const std::vector<std::size_t> nodes = outer_nodes(grid);
  std::vector<double> times(mesh.reconstructed_cell_count);
  for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
    double fastest = 0;
    const auto& [centre, volume] = mesh.cells[cell];
    for (const std::size_t k : nodes) {
      const Vec3& node = grid.sorted.nodes[k];
      double rate = grid.angular
                        ? volume / centre[1] * (grid.angular->loss[k] + grid.angular->gain[k]) / 2
                        : 0;
      for (const FaceSide& side : mesh.cell_faces[cell]) {
        const Face& face = mesh.faces[side.face];
        rate += face.area * std::abs(dot(node, face.normal)) / 2;
      }
      fastest = std::max(fastest, rate);
    }
    times[cell] = volume / fastest;
  }
  return times;
}

VelocityGrid::Symmetry symmetry_of(const Subdomain& mesh, const Problem& problem) {
  using enum VelocityGrid::Symmetry;
  return !mesh.axisymmetric ? none : problem.is_swirl_free ? axial_without_swirl : axial;
}

Discretisation::Discretisation(const Subdomain& subdomain, Problem description)
    : mesh(subdomain),
      problem(checked(subdomain, std::move(description))),
      model(make_model(problem.gas)),
      grid(problem.velocities, problem.gas, symmetry_of(mesh, problem)),
      kernels(select_kernels(grid)),
      collision(grid, kernels, *model, problem.scheme.conservative),
      boundaries(mesh, problem, *model, grid, kernels),
      values(mesh.cells.size(), grid.block_size),
      crossing_times(find_crossing_times(mesh, grid)),
      thicknesses(find_thicknesses(mesh)),
      slopes(mesh, problem),
      meters(mesh, problem.planes, grid, kernels) {}

void Discretisation::set_equilibrium(std::span<const GasState> states) {
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    std::fill_n(values[cell], grid.block_size, 0.0);
    if (!is_physical(states[cell])) continue;
    GasState state = states[cell];
    if (grid.is_folded()) state.velocity[2] = 0;
    collision.set(state);
    collision.fill(values[cell]);
  }
}

Surroundings Discretisation::alone(const SourceMoments& stored, double lag) const {
  if (!is_physical(stored.state)) return {};
  const auto [gas, tau] = model->recover(stored, lag);
  return {model->target(gas), tau, tau};
}

void Discretisation::join_mixture() {
  surroundings.resize(std::max<std::size_t>(mesh.cells.size(), 1));
  target_stresses.resize(surroundings.size());
  for (PatchFace& face : boundaries.faces())
    face.around = &surroundings[mesh.faces[face.face].owner];
}

std::string describe_place(const Subdomain& mesh, int cell) {
  const std::span centre(mesh.cells[cell].centre.components);
  return fmt::format("({:.6g})", fmt::join(centre.first(mesh.dimension), ", "));
}

bool BreakdownWatch::note(int cell, const GasState& state) {
  constexpr double vacuum_density = 1e-12;
  const bool is_vacuum = std::abs(state.density) < vacuum_density;
  if (cell_ == no_cell && cell < flow_.mesh.owned_cell_count && !is_vacuum) {
    cell_ = cell;
    broken_step_ = step_;
    state_ = state;
  }
  return false;
}

void BreakdownWatch::report(const char* finding) const {
  const double earliest = flow_.mesh.communicator.min(broken_step_);
  if (std::isinf(earliest)) return;
  flow_.mesh.communicator.together([&] {
    if (broken_step_ != earliest) return;
    const Scheme& scheme = flow_.problem.scheme;
    const char* cure = "Lower solver.cfl";
    if (scheme.limiter != Limiter::automatic) cure = "Set solver.limiter = \"auto\"";
    if (scheme.cfl > 1) cure = "Set solver.cfl below 1";
    throw Error(
        Failure::diverged,
        fmt::format("{} in cell {} at {}: density "
                    "{:.4g} and temperature {:.4g}, in reduced units. {}; if that fails, "
                    "use a velocity set that covers this flow, or refine the mesh there.",
                    finding, flow_.mesh.global_cells[cell_] + 1, describe_place(flow_.mesh, cell_),
                    state_.density, state_.temperature, cure));
  });
}

}  // namespace rarefy

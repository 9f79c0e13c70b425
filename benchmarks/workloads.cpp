#include "workloads.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

#include "rarefy/mesh/elements.hpp"

namespace rarefy {
namespace {

Gas gas_at(double knudsen) {
  Gas gas;
  gas.viscosity =
      knudsen * std::sqrt(std::numbers::pi) * 7.5 / ((5 - 2 * gas.omega) * (7 - 2 * gas.omega));
  return gas;
}

BoundaryCondition uniform(BoundaryType type, const GasState& state) {
  return {type, [state](const Vec3& /*position*/) { return state; }};
}

}  // namespace

Workload thermal_cavity(const BoxSpec& box, const VelocityRule& rule, double knudsen, double hot,
                        double cold) {
  Workload work{make_box(box), {}, {}};
  work.problem.gas = gas_at(knudsen);
  work.problem.velocities = make_velocity_set(rule, box.dimension);
  for (const Patch& patch : work.mesh.patches) {
    const double temperature = patch.name == "top" ? hot : cold;
    work.problem.boundaries.push_back(uniform(BoundaryType::wall, {1, {}, temperature}));
  }
  return work;
}

Workload square_cylinder() {
  GridSpec grid;
  grid.axes = {{-7, {{-0.5, 70, 0, 0.01}, {0.5, 30}, {11, 90, 0.02}}},
               {-8, {{-0.5, 75, 0, 0.02}, {0.5, 30}, {8, 75, 0.02}}}};
  grid.holes = {{{-0.5, -0.5}, {0.5, 0.5}, "cylinder"}};
  Workload work{make_grid(grid), {}, {}};
  Problem& problem = work.problem;
  problem.gas = gas_at(0.1);
  work.tolerance = 1e-6;
  work.initial.velocity = {5 * problem.gas.sound_speed(1), 0};
  problem.velocities =
      make_velocity_set(AtgjRule{20, {60}, 40 / std::numbers::pi + 20, 20, {}, 1, {}}, 2);
  problem.scheme.limiter = Limiter::venkatakrishnan;
  for (const Patch& patch : work.mesh.patches) {
    problem.boundaries.push_back(patch.name == "cylinder"
                                     ? uniform(BoundaryType::wall, {})
                                     : uniform(BoundaryType::farfield, work.initial));
  }
  return work;
}

Mesh shuffled(const Mesh& mesh) {
  std::vector<int> order(mesh.cells.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937(1));
  MeshElements elements = elements_of(mesh);
  elements.shapes.clear();
  elements.cell_points = {};
  for (const int cell : order) elements.add_cell(mesh.shapes[cell], mesh.cell_points[cell]);
  return build_mesh(std::move(elements));
}

}  // namespace rarefy

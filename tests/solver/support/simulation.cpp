#include "support/simulation.hpp"

#include <cmath>
#include <cstdio>
#include <map>
#include <numbers>
#include <utility>

#include "rarefy/mesh/periodic.hpp"
#include "rarefy/quadrature/atgj.hpp"
#include "rarefy/quadrature/half_range_hermite.hpp"
#include "rarefy/solver/transient.hpp"

namespace rarefy {
namespace {

int patch_named(const Mesh& mesh, const std::string& name) {
  int patch = 0;
  while (mesh.patches.at(patch).name != name) ++patch;
  return patch;
}

}  // namespace

Simulation::Simulation(const Scenario& scenario, const Communicator& ranks)
    : subdomain(distribute(&scenario.mesh, ranks)), flow(subdomain, scenario.problem) {
  if (scenario.species.empty()) flow.initialise(scenario.initial);
  for (std::size_t a = 0; a < scenario.species.size(); ++a) {
    flow.species(a).initialise(scenario.species[a]);
  }
}

double Simulation::march(int steps) {
  TransientSolver solver(flow);
  solver.advance(steps, solver.time_step());
  return steps * solver.time_step();
}

void Simulation::march_for(double duration) {
  TransientSolver solver(flow);
  const int steps = static_cast<int>(std::ceil(duration / solver.time_step()));
  solver.advance(steps, duration / steps);
}

std::vector<double> Simulation::values(int cell) const {
  std::vector<double> result(flow.values_per_cell());
  flow.read_cell(cell, result);
  return result;
}

StateField uniform(const GasState& state) {
  return [state](const Vec3&) { return state; };
}

StateField wavy(int dimension) {
  return [dimension](const Vec3& point) {
    const Vec3 x = 2 * std::numbers::pi * point;
    return GasState{1 + 0.3 * std::sin(x[0] + 1) * std::cos(x[1] - x[2]),
                    {0.1 + 0.2 * std::sin(x[1] + 2), 0.15 * std::cos(x[0] + x[2]) - 0.05,
                     dimension == 3 ? 0.1 * std::sin(x[0] - x[1]) + 0.03 : 0},
                    1 + 0.2 * std::cos(x[0] + x[1] + x[2] + 3)};
  };
}

BoundaryCondition wall(double temperature, const Vec3& velocity, double accommodation) {
  return {BoundaryType::wall, uniform({1, velocity, temperature}), accommodation};
}

VelocitySet coarse_atgj(int dimension, int angles) {
  AtgjRule rule;
  rule.radial = dimension == 2 ? 5 : 4;
  rule.angular = {angles};
  rule.lambda = 5;
  return make_atgj(rule, dimension);
}

VelocitySet hermite(int dimension, int points) {
  return make_half_range_hermite({points}, dimension);
}

Mesh distorted_box(int dimension, int cells, CellPattern pattern) {
  return make_box({.dimension = dimension,
                   .cells = {cells, cells, dimension == 3 ? cells : 1},
                   .style = {pattern, 0.3}});
}

Mesh periodic(Mesh box, int first_axis) {
  const GridSpec names{};
  for (int side = 2 * first_axis; side < 2 * box.dimension; side += 2) {
    join_periodic(box, patch_named(box, names.sides[side]),
                  patch_named(box, names.sides[side + 1]));
  }
  return box;
}

Scenario make_scenario(Mesh mesh, const Gas& gas, VelocitySet velocities, StateField initial,
                       const BoundaryCondition& everywhere) {
  Problem problem{gas, std::move(velocities), {mesh.patches.size(), everywhere}, {}, {}};
  return {std::move(mesh), std::move(problem), std::move(initial)};
}

Scenario cavity(Mesh box, double viscosity) {
  const int dimension = box.dimension;
  Scenario scenario =
      make_scenario(std::move(box), {.viscosity = viscosity},
                    coarse_atgj(dimension, dimension == 2 ? 12 : 8), uniform({}), wall(0.8));
  scenario.problem.boundaries[patch_named(scenario.mesh, "top")] = wall(1.3, {0.2, 0});
  return scenario;
}

Scenario every_boundary(int dimension) {
  const StateField warming = [](const Vec3& x) { return GasState{1, {0.1, 0.1}, 1 + x[1] / 4}; };
  const std::map<std::string, BoundaryCondition> conditions{
      {"left", {BoundaryType::farfield, uniform({1, {0.4, 0.1}, 1})}},
      {"right", {BoundaryType::farfield, uniform({0.8, {0.3, 0}, 1})}},
      {"exit", {BoundaryType::outflow, {}}},
      {"diffuse", {BoundaryType::wall, warming}},
      {"specular", wall(0.9, {}, 0.6)},
      {"mirror", {BoundaryType::symmetry, {}}},
      {"reservoir", {BoundaryType::pressure, uniform({0.9, {}, 1.1})}},
      {"pump", {BoundaryType::vacuum, {}}}};

  GridSpec grid{.axes = {{0, {{1.25, 10}}}, {0, {{1, 8}}}}, .style = {CellPattern::mixed, 0.2}};
  if (dimension == 3) grid.axes.push_back({0, {{0.25, 2}}});
  const auto add_obstacle = [&](int column, int row, const char* name) {
    grid.holes.push_back(
        {{column / 8.0, row / 8.0, -1}, {(column + 1) / 8.0, (row + 1) / 8.0, 1}, name});
  };
  add_obstacle(2, 1, "diffuse");
  add_obstacle(2, 5, "specular");
  add_obstacle(4, 3, "pump");
  add_obstacle(6, 1, "mirror");
  add_obstacle(6, 5, "reservoir");
  // A subsonic outflow across the whole channel would leave the flow rate almost free.
  grid.holes.push_back({{1.25, 0.375, -1}, {1.25, 0.625, 1}, "exit"});

  // With an odd count of angles, some reflections are exact and the others interpolated.
  Scenario scenario =
      make_scenario(periodic(make_grid(grid), 1), {.viscosity = 0.05, .internal_dof = 2},
                    coarse_atgj(dimension, dimension == 2 ? 15 : 9), uniform({}));
  for (const auto& [name, condition] : conditions) {
    scenario.problem.boundaries[patch_named(scenario.mesh, name)] = condition;
  }
  scenario.problem.acceleration = {0.02, -0.05};
  return scenario;
}

void Largest::add(double value) {
  if (std::isnan(value) || std::abs(value) > value_) value_ = std::abs(value);
}

void Largest::add_difference(const GasState& a, const GasState& b) {
  add(a.density - b.density);
  add(a.velocity - b.velocity);
  add(a.temperature - b.temperature);
}

void Largest::add_difference(const CellFields& a, const CellFields& b) {
  add_difference(a.state, b.state);
  add(a.heat_flux - b.heat_flux);
  for (std::size_t i = 0; i < a.stress.size(); ++i) add(a.stress[i] - b.stress[i]);
}

double measured(const std::string& what, double figure) {
  if (Communicator().is_root()) std::printf("             %s: %.4g\n", what.c_str(), figure);
  return figure;
}

std::string describe(const Scenario& scenario) {
  std::string text = scenario.mesh.dimension == 2 ? "2D" : "3D";
  if (scenario.problem.gas.internal_dof > 0) text += ", polyatomic";
  if (scenario.problem.scheme.limiter != Limiter::none) text += ", limited";
  if (!scenario.problem.scheme.conservative) text += ", uncorrected";
  return text;
}

}  // namespace rarefy

// The steady solver.

#include "rarefy/solver/steady.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "rarefy/quadrature/velocity_rule.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

/// Returns the count of iterations.
int converge(Simulation& simulation, const SteadyOptions& options = {}) {
  const SteadyResult result = solve_steady(simulation.flow, options);
  EXPECT_EQ(result.status, SteadyStatus::converged);
  EXPECT_LE(result.residual, options.tolerance);
  EXPECT_EQ(result.warnings, std::vector<std::string>{});
  return result.iterations;
}

double difference(const Simulation& first, const Simulation& second) {
  const std::vector<CellFields> a = first.flow.cell_fields();
  const std::vector<CellFields> b = second.flow.cell_fields();
  Largest error;
  for (std::size_t cell = 0; cell < a.size(); ++cell) error.add_difference(a[cell], b[cell]);
  return error.value();
}

double difference_from_marching(Scenario scenario, double duration) {
  // The two modes limit differently, and the corners of these flows are not smooth.
  scenario.problem.scheme.limiter = Limiter::none;
  Simulation steady(scenario);
  converge(steady);
  Simulation marched(scenario);
  marched.march_for(duration);
  return difference(steady, marched);
}

// Only the transient step traces characteristics back, so the two modes differ by a
// discretisation error, which must fall as the mesh is refined.
TEST(Steady, ApproachesALongTransientRunAsTheMeshIsRefined) {
  for (const double viscosity : {1.0, 0.02}) {
    const double coarse = difference_from_marching(cavity(distorted_box(2, 4), viscosity), 25);
    const double fine = difference_from_marching(cavity(distorted_box(2, 16), viscosity), 25);
    EXPECT_LT(measured(fmt::format("viscosity {}, 16 x 16", viscosity), fine), 5e-4);
    EXPECT_GT(measured(fmt::format("viscosity {}, 4 x 4", viscosity), coarse), 2 * fine);
  }
}

TEST(Steady, AgreesWithALongTransientRunIn3DAndWithEveryBoundaryType) {
  // To about 1 % of the range of temperature in the first, and of density in the second.
  EXPECT_LT(measured("3D cavity", difference_from_marching(cavity(distorted_box(3, 5), 0.1), 20)),
            5e-3);
  EXPECT_LT(measured("every boundary", difference_from_marching(every_boundary(2), 20)), 7e-3);
}

TEST(Steady, AClosedDomainKeepsItsMassAndBalancesItsEnergy) {
  for (const double viscosity : {1.0, 1e-3}) {
    Scenario scenario = cavity(distorted_box(2, 8), viscosity);
    scenario.initial = wavy(2);
    Simulation simulation(scenario);
    const double mass = simulation.flow.totals().mass;
    converge(simulation);
    EXPECT_LT(measured("mass", std::abs(simulation.flow.totals().mass / mass - 1)), 1e-12);
    double net = 0;
    double gross = 0;
    for (const PatchLoads& patch : simulation.flow.patch_loads()) {
      net += patch.energy_flow;
      gross += std::abs(patch.energy_flow);
    }
    EXPECT_LT(measured("energy", std::abs(net / gross)), 1e-6);
  }
}

TEST(Steady, AClosedDomainTakesTheMassItIsGiven) {
  Simulation simulation(cavity(distorted_box(2, 4), 0.1));
  converge(simulation, {.mass = 1.25});
  EXPECT_NEAR(simulation.flow.totals().mass, 1.25, 1e-12);
}

TEST(Steady, ConductsAsFourierSaysInThickCells) {
  // With mu = mu_ref T^omega, T^(1 + omega) is linear between the plates.
  constexpr double cold = 1;
  constexpr double hot = 1.2;
  for (const double viscosity : {1e-3, 1e-4}) {
    for (const double internal_dof : {0, 2}) {
      const Gas gas{.viscosity = viscosity, .internal_dof = internal_dof};
      Scenario scenario = make_scenario(periodic(make_box({.cells = {20, 1, 1}}), 1), gas,
                                        hermite(2, 8), uniform({}), wall(cold));
      scenario.problem.boundaries[1] = wall(hot);
      Simulation simulation(scenario);
      const std::string name = fmt::format("{}, viscosity {}", describe(scenario), viscosity);
      EXPECT_LE(measured(name + ", iterations", converge(simulation)), 100);

      const double power = 1 + gas.omega;
      const double rise = std::pow(hot, power) - std::pow(cold, power);
      const std::vector<CellFields> fields = simulation.flow.cell_fields();
      Largest error;
      for (std::size_t cell = 0; cell < fields.size(); ++cell) {
        const double x = simulation.subdomain.cells[cell].centre[0];
        const double exact = std::pow(std::pow(cold, power) + x * rise, 1 / power);
        error.add((fields[cell].state.temperature - exact) / (hot - cold));
      }
      EXPECT_LT(measured(name + ", temperature error", error.value()), 0.01);
      const double conductivity = (5 + internal_dof) / 4 * viscosity / gas.prandtl;
      const double heat_flow = simulation.flow.patch_loads()[0].heat_flow;
      EXPECT_NEAR(
          measured(name + ", heat over Fourier's", heat_flow * power / (conductivity * rise)), 1,
          0.02);
    }
  }
}

TEST(Steady, SettlesAShockThatTheMeshDoesNotResolve) {
  GridSpec grid;
  grid.axes = {{-2, {{1, 15}}}, {0, {{3, 15}}}};
  grid.holes = {{{0, -1}, {2, 0.6}, "body"}};
  const Gas gas{.viscosity = 1e-3};
  constexpr double mach = 4;
  const GasState stream{1, {mach * gas.sound_speed(1), 0}, 1};
  Scenario scenario = make_scenario(make_grid(grid), gas,
                                    make_velocity_set(AtgjRule{16, {40}, 25, 20, {}, 1, {}}, 2),
                                    uniform(stream), {BoundaryType::farfield, uniform(stream)});
  scenario.problem.scheme.limiter = Limiter::venkatakrishnan;
  for (std::size_t patch = 0; patch < scenario.mesh.patches.size(); ++patch) {
    const std::string& name = scenario.mesh.patches[patch].name;
    if (name == "body" || name == "bottom")
      scenario.problem.boundaries[patch] = {BoundaryType::symmetry, {}};
  }
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 120);

  // An adiabatic stream comes to rest at its total temperature, whatever the shock did.
  double hottest = 0;
  for (const CellFields& cell : simulation.flow.cell_fields())
    hottest = std::max(hottest, cell.state.temperature);
  const double total_temperature = 1 + (gas.gamma() - 1) / 2 * mach * mach;
  EXPECT_NEAR(measured("hottest, over the total temperature", hottest / total_temperature), 1,
              0.05);
}

TEST(Steady, ConvergesOnThinCurvedCells) {
  AnnulusSpec ring;
  ring.radial_cells = 16;
  ring.angular_cells = 12;
  ring.first_size = 1e-4;
  ring.half = true;
  const StateField stream = uniform({1, {0.3, 0}, 1});
  Scenario scenario = make_scenario(make_annulus(ring), {.viscosity = 0.2}, hermite(2, 8), stream,
                                    {BoundaryType::farfield, stream});
  scenario.problem.boundaries.back() = wall(1.1);
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 60);
}

TEST(Steady, ConvergesOnStretchedTriangles) {
  const Mesh mesh =
      make_box({.size = {30, 1, 1}, .cells = {29, 8, 1}, .style = {CellPattern::simplices, 0.2}});
  Scenario scenario =
      make_scenario(mesh, {.viscosity = 50}, coarse_atgj(2, 128), uniform({}), wall(1));
  scenario.problem.boundaries[0] = {BoundaryType::farfield, uniform({1.05, {}, 1})};
  scenario.problem.boundaries[1] = {BoundaryType::farfield, uniform({})};
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 40);
}

TEST(Steady, ANarrowStripIsAsQuickAndRightAsOneCell) {
  const auto slab = [](int cells, BoundaryType sides) {
    Mesh mesh = make_box({.size = {1, 0.125, 1}, .cells = {32, cells, 1}});
    if (sides == BoundaryType::periodic) mesh = periodic(std::move(mesh), 1);
    Scenario scenario =
        make_scenario(std::move(mesh), {.viscosity = 5}, hermite(2, 12), uniform({}), {sides, {}});
    scenario.problem.boundaries[0] = wall(1);
    scenario.problem.boundaries[1] = wall(1.2);
    Simulation simulation(scenario);
    EXPECT_LE(measured(describe(scenario) + ", iterations", converge(simulation)), 40);
    return simulation.flow.patch_loads()[0].heat_flow;
  };
  const double heat_flow = slab(1, BoundaryType::periodic);
  EXPECT_NEAR(slab(4, BoundaryType::periodic) / heat_flow, 1, 1e-5);
  EXPECT_NEAR(slab(4, BoundaryType::symmetry) / heat_flow, 1, 1e-5);
}

TEST(Steady, ConvergesBetweenNearlySpecularWalls) {
  Scenario scenario = make_scenario(make_box({.cells = {10, 10, 1}}), {.viscosity = 0.7},
                                    hermite(2, 8), uniform({}), wall(1, {}, 0.01));
  scenario.problem.boundaries[0] = wall(1.2, {}, 0.01);
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 60);
}

TEST(Steady, AFaintStreamPastAMirrorIsInProportion) {
  const auto drag_over_speed = [](double speed) {
    GridSpec grid;
    grid.axes = {{-2, {{2, 8}}}, {-2, {{2, 8}}}};
    grid.holes = {{{-0.5, -0.5}, {0.5, 0.5}, "body"}};
    const StateField stream = uniform({1, {speed, 0}, 1});
    Scenario scenario = make_scenario(make_grid(grid), {.viscosity = 1}, hermite(2, 8), stream,
                                      {BoundaryType::farfield, stream});
    scenario.problem.boundaries.back() = {BoundaryType::symmetry, {}};
    Simulation simulation(scenario);
    EXPECT_EQ(solve_steady(simulation.flow, {}).status, SteadyStatus::converged);
    return simulation.flow.patch_loads().back().force[0] / speed;
  };
  EXPECT_NEAR(drag_over_speed(1e-8) / drag_over_speed(1e-4), 1, 1e-3);
}

TEST(Steady, WarnsIfNothingSetsTheDensity) {
  Scenario scenario = make_scenario(make_box({.cells = {4, 8, 1}}), {.viscosity = 0.05},
                                    hermite(2, 8), uniform({}), wall(1));
  scenario.problem.boundaries[0] = scenario.problem.boundaries[1] = {BoundaryType::outflow, {}};
  scenario.problem.boundaries[3] = wall(2, {1, 0});
  Simulation simulation(scenario);
  const SteadyResult result = solve_steady(simulation.flow, {.max_iterations = 30, .mass = {}});
  ASSERT_FALSE(result.warnings.empty());
  EXPECT_NE(result.warnings.front().find("nothing sets its density"), std::string::npos);
  EXPECT_GT(simulation.flow.totals().mass, 0.1);
}

TEST(Steady, SeparateChambersKeepTheirOwnMass) {
  GridSpec grid;
  grid.axes = {{0, {{1, 8}}}, {0, {{1, 4}}}};
  grid.holes = {{{0.5, 0}, {0.5, 1}, "plate"}};
  Scenario scenario =
      make_scenario(make_grid(grid), {.viscosity = 0.5}, hermite(2, 8), uniform({}), wall(1));
  scenario.problem.boundaries.front() = wall(1.5);
  Simulation simulation(scenario);
  converge(simulation);
  const std::vector<CellFields> fields = simulation.flow.cell_fields();
  double left_mass = 0;
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const Cell& geometry = simulation.subdomain.cells[cell];
    if (geometry.centre[0] < 0.5) left_mass += geometry.volume * fields[cell].state.density;
  }
  EXPECT_NEAR(left_mass, 0.5, 1e-12);
}

TEST(Steady, WeakDrivingDoesNotPassForConvergence) {
  constexpr double viscosity = 1e-3;
  constexpr double acceleration = 1e-7;
  Scenario scenario = make_scenario(periodic(make_box({.cells = {32, 1, 1}}), 1),
                                    {.viscosity = viscosity}, hermite(2, 8), uniform({}), wall(1));
  scenario.problem.acceleration = {0, acceleration};
  Simulation simulation(scenario);
  converge(simulation, {.tolerance = 1e-6, .mass = {}});
  const double poiseuille = acceleration / (12 * viscosity);
  EXPECT_NEAR(simulation.flow.totals().momentum[1] / poiseuille, 1, 0.05);
}

TEST(Steady, ALongRarefiedChannelPassesOnWhatEnters) {
  Scenario scenario = make_scenario(make_box({.size = {300, 1, 1}, .cells = {60, 4, 1}}),
                                    {.viscosity = 20}, hermite(2, 8), uniform({}), wall(1));
  scenario.problem.boundaries[0] = {BoundaryType::pressure, uniform({1.0001, {}, 1})};
  scenario.problem.boundaries[1] = {BoundaryType::pressure, uniform({})};
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 60);
  const std::vector<PatchLoads> loads = simulation.flow.patch_loads();
  EXPECT_NEAR(-loads[1].mass_flow / loads[0].mass_flow, 1, 0.02);
}

TEST(Steady, GravityGivesTheBarometricProfile) {
  Scenario scenario = make_scenario(periodic(make_box({.cells = {40, 1, 1}}), 1),
                                    {.viscosity = 1e-3}, hermite(2, 8), uniform({}), wall(1));
  scenario.problem.acceleration = {-1, 0};
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 60);
  const std::vector<CellFields> fields = simulation.flow.cell_fields();
  // With R T = 1/2, over half the height.
  EXPECT_NEAR(std::log(fields[10].state.density / fields[30].state.density), 1, 0.03);
}

TEST(Steady, ConvergesInCellsThousandsOfFreePathsWide) {
  Simulation simulation(cavity(distorted_box(2, 12), 5e-6));
  EXPECT_LE(measured("iterations", converge(simulation)), 100);
}

TEST(Steady, ConvergesWithoutConservativeCollisions) {
  Scenario scenario = cavity(distorted_box(2, 8), 1e-3);
  scenario.problem.velocities = make_velocity_set(AtgjRule{8, {16}, 5, {}, {}, 1, {}}, 2);
  scenario.problem.scheme.conservative = false;
  Simulation simulation(scenario);
  EXPECT_LE(measured("iterations", converge(simulation)), 100);
}

TEST(Steady, TheRoundOffFloorIsConvergence) {
  for (const double viscosity : {0.1, 1e-5}) {
    Simulation simulation(cavity(distorted_box(2, 4), viscosity));
    const SteadyResult result = solve_steady(simulation.flow, {.tolerance = 1e-30, .mass = {}});
    EXPECT_EQ(result.status, SteadyStatus::converged);
    EXPECT_LT(measured("floor", result.residual), 1e-12);
    EXPECT_LE(measured("iterations", result.iterations), 150);
    EXPECT_EQ(result.warnings, std::vector<std::string>{});
  }
}

TEST(Steady, StopsAndSaysWhereWhenItCannotImprove) {
  Simulation simulation(cavity(distorted_box(2, 3), 0.1));
  const SteadyResult result = solve_steady(simulation.flow, {.tolerance = 0, .mass = {}});
  EXPECT_EQ(result.status, SteadyStatus::out_of_iterations);
  EXPECT_LT(result.iterations, SteadyOptions().max_iterations);
  ASSERT_EQ(result.warnings.size(), 1);
  EXPECT_NE(result.warnings.front().find("stalled"), std::string::npos);
  EXPECT_NE(result.warnings.front().find("changes most at ("), std::string::npos);
}

TEST(Steady, StopsWhenOutOfIterations) {
  Simulation simulation(cavity(distorted_box(2, 4), 0.1));
  std::vector<int> seen;
  const SteadyOptions options{.max_iterations = 10, .completed_iterations = 7, .mass = {}};
  const SteadyResult result = solve_steady(simulation.flow, options, [&](int iteration, double) {
    seen.push_back(iteration);
    return true;
  });
  EXPECT_EQ(result.status, SteadyStatus::out_of_iterations);
  EXPECT_EQ(result.iterations, 10);
  EXPECT_GT(result.residual, options.tolerance);
  EXPECT_EQ(seen, (std::vector{8, 9, 10}));
}

TEST(Steady, ResumesAfterAnInterruptionWithoutLosingItsProgress) {
  const Scenario scenario = cavity(distorted_box(2, 6), 0.1);
  Simulation unbroken(scenario);
  const int needed = converge(unbroken);

  Simulation simulation(scenario);
  const SteadyResult result = solve_steady(
      simulation.flow, {}, [&](int iteration, double) { return iteration < needed / 2; });
  EXPECT_EQ(result.status, SteadyStatus::interrupted);
  EXPECT_EQ(result.iterations, needed / 2);
  EXPECT_LT(measured("iterations to finish, over those from the start",
                     static_cast<double>(converge(simulation)) / needed),
            0.85);
  EXPECT_LT(measured("difference", difference(simulation, unbroken)), 1e-6);
}

}  // namespace
}  // namespace rarefy

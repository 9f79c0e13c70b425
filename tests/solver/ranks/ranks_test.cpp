// Several ranks against one.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "rarefy/core/error.hpp"
#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady.hpp"
#include "rarefy/solver/steady/sweep/sectors.hpp"
#include "rarefy/solver/steady/sweep/sweep_plan.hpp"
#include "support/mixtures.hpp"

namespace rarefy {
namespace {

/// The largest difference in cell fields and patch loads between a split flow and a whole one.
double difference(const Simulation& split, const Simulation& whole) {
  Largest error;
  const std::vector<CellFields> expected = whole.flow.cell_fields();
  const std::vector<CellFields> fields = split.flow.cell_fields();
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    error.add_difference(fields[cell], expected[split.subdomain.global_cells[cell]]);
  }
  const std::vector<PatchLoads> expected_loads = whole.flow.patch_loads();
  const std::vector<PatchLoads> loads = split.flow.patch_loads();
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    error.add(loads[patch].force - expected_loads[patch].force);
    for (const auto sum : {&PatchLoads::area, &PatchLoads::mass_flow, &PatchLoads::energy_flow,
                           &PatchLoads::heat_flow, &PatchLoads::mean_pressure}) {
      error.add(loads[patch].*sum - expected_loads[patch].*sum);
    }
  }
  error.add(split.flow.totals().energy - whole.flow.totals().energy);
  // A sum keeps a NaN, which MPI's maximum may drop.
  return Communicator().sum(error.value());
}

double difference_after(int steps, const Scenario& scenario) {
  Simulation split(scenario, Communicator());
  Simulation whole(scenario);
  EXPECT_DOUBLE_EQ(split.march(steps), whole.march(steps));
  return difference(split, whole);
}

TEST(Ranks, MarchAsOneRankDoesWithEveryBoundaryType) {
  for (const int dimension : {2, 3}) {
    for (const Limiter limiter : {Limiter::none, Limiter::venkatakrishnan}) {
      Scenario scenario = every_boundary(dimension);
      scenario.problem.scheme.limiter = limiter;
      EXPECT_LT(measured(describe(scenario), difference_after(30, scenario)), 1e-11);
    }
  }
}

TEST(Ranks, MarchAsOneRankDoesOnTetrahedra) {
  const Scenario scenario = cavity(distorted_box(3, 3, CellPattern::simplices), 0.01);
  EXPECT_LT(measured("difference", difference_after(10, scenario)), 1e-11);
}

/// The synthetic update is solved loosely, and differently on each count of ranks, so the answers
/// agree only as far as they have converged.
double steady_difference(const Scenario& scenario) {
  const SteadyOptions options{.tolerance = 1e-11, .mass = {}};
  Simulation split(scenario, Communicator());
  Simulation whole(scenario);
  EXPECT_EQ(solve_steady(split.flow, options).status, SteadyStatus::converged);
  EXPECT_EQ(solve_steady(whole.flow, options).status, SteadyStatus::converged);
  return difference(split, whole);
}

TEST(Ranks, ReachTheSteadyStateOfOneRankWithEveryBoundaryType) {
  for (const int dimension : {2, 3}) {
    Scenario scenario = every_boundary(dimension);
    if (dimension == 2) scenario.problem.scheme.limiter = Limiter::venkatakrishnan;
    EXPECT_LT(measured(describe(scenario), steady_difference(scenario)), 1e-9);
  }
}

TEST(Ranks, ReachTheSteadyStateOfOneRankInADenseClosedCavity) {
  EXPECT_LT(measured("difference", steady_difference(cavity(distorted_box(2, 8), 1e-3))), 1e-9);
}

TEST(Ranks, SolveAMixtureAsOneRankDoes) {
  for (const double viscosity : {2e-3, 1.0}) {
    const Scenario scenario = mixed(
        every_boundary(2), hard_spheres(helium_argon, {0.5, 0.5}, viscosity), [](const Vec3& x) {
          return std::vector{0.7 - 0.4 * x[0], 0.3 + 0.4 * x[0]};
        });
    EXPECT_LT(measured("marched", difference_after(20, scenario)), 1e-11);
    EXPECT_LT(measured("steady", steady_difference(scenario)), 1e-8);
  }
}

TEST(Ranks, SweepThroughEachOtherInOneIteration) {
  const std::array scenarios{cavity(make_box({.cells = {24, 24, 1}}), 10),
                             cavity(distorted_box(2, 16, CellPattern::simplices), 10),
                             cavity(distorted_box(3, 4, CellPattern::simplices), 10),
                             cavity(distorted_box(2, 24), 1e-3)};
  for (const Scenario& scenario : scenarios) {
    Simulation split(scenario, Communicator());
    Simulation whole(scenario);
    const int alone = solve_steady(whole.flow, {}).iterations;
    EXPECT_LE(measured(describe(scenario), solve_steady(split.flow, {}).iterations), 1.25 * alone);
    EXPECT_LT(difference(split, whole), 1e-6);
  }
}

TEST(Ranks, MakeTheVeryCorrectionsOfOneRankOnQuadrilateralsAndHexahedra) {
  // The flights would depend on the ranks if solved inexactly, or in a closed box, where they
  // leave the level of the density open.
  check_petsc(PetscOptionsSetValue(nullptr, "-flights_ksp_rtol", "1e-9"));
  for (const BoxSpec& box :
       {BoxSpec{.cells = {20, 20, 1}}, BoxSpec{.dimension = 3, .cells = {6, 6, 6}}}) {
    Scenario scenario = cavity(make_box(box), 10);
    scenario.problem.boundaries[0] = {BoundaryType::farfield, uniform({})};
    Simulation split(scenario, Communicator());
    Simulation whole(scenario);
    for (Simulation* simulation : {&split, &whole}) {
      solve_steady(simulation->flow, {.max_iterations = 2, .mass = {}});
    }
    // The corrections are in single precision.
    EXPECT_LT(measured(describe(scenario), difference(split, whole)), 1e-6);
  }
  check_petsc(PetscOptionsClearValue(nullptr, "-flights_ksp_rtol"));
}

TEST(Ranks, PlanToSweepEveryCellOnceOnATwistedMesh) {
  const Mesh mesh =
      make_box({.dimension = 3, .cells = {6, 6, 6}, .style = {CellPattern::mixed, 0.4}});
  const Subdomain part = distribute(&mesh, Communicator());
  const std::vector<Sector> sectors = choose_sectors(part, VelocityGrid(coarse_atgj(3, 8), Gas{}));
  const SweepPlan plan = plan_sweep(part, sectors);
  std::vector<int> cells(part.owned_cell_count);
  std::iota(cells.begin(), cells.end(), 0);
  ASSERT_EQ(plan.orders.size(), sectors.size());
  for (const std::vector<int>& order : plan.orders) {
    EXPECT_TRUE(std::ranges::is_permutation(order, cells));
  }
  EXPECT_LT(measured("idle share", plan.idle_share), 0.5);
}

TEST(Ranks, MayOutnumberTheCells) {
  for (const int cells : {1, 2, 3}) {
    Scenario scenario = cavity(periodic(make_box({.cells = {cells, 1, 1}}), 1), 0.1);
    scenario.initial = wavy(2);
    const std::string name = std::to_string(cells) + " cells";
    EXPECT_LT(measured(name + ", transient", difference_after(10, scenario)), 1e-11);
    EXPECT_LT(measured(name + ", steady", steady_difference(scenario)), 1e-9);
    const Scenario dense = cavity(make_box({.cells = {1, cells, 1}}), 0.01);
    EXPECT_LT(measured(name + ", accelerated", steady_difference(dense)), 1e-9);
  }
}

/// The message of the Error that marching must end in.
std::string divergence_of(Simulation& simulation, int steps) {
  try {
    simulation.march(steps);
  } catch (const Error& error) {
    EXPECT_EQ(error.failure(), Failure::diverged);
    return error.what();
  }
  return "no error";
}

TEST(Ranks, AllReportWhereTheSolutionFirstBrokeDown) {
  const Scenario scenario = cavity(make_box({.size = {16, 1}, .cells = {16, 1, 1}}), 0.1);
  for (const int broken : {1, 14}) {
    Simulation simulation(scenario, Communicator());
    for (int cell = 0; cell < simulation.subdomain.owned_cell_count; ++cell) {
      if (simulation.subdomain.global_cells[cell] != broken) continue;
      std::vector<double> values = simulation.values(cell);
      values[3] = std::nan("");
      simulation.flow.write_cell(cell, values);
    }
    // In these steps the NaN spreads to every rank.
    EXPECT_THAT(divergence_of(simulation, 20),
                testing::HasSubstr("(" + std::to_string(broken) + ".5, 0.5)"));
  }
}

TEST(Ranks, AllReportAnUnstableTimeStepWithItsCure) {
  Scenario scenario = cavity(distorted_box(2, 6), 0.1);
  scenario.problem.scheme.cfl = 6;
  Simulation simulation(scenario, Communicator());
  EXPECT_THAT(divergence_of(simulation, 200), testing::HasSubstr("solver.cfl"));
}

}  // namespace
}  // namespace rarefy

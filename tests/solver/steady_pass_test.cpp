// The parts of a steady iteration, each by what the whole solver shows of it.

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "rarefy/solver/steady.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

int iterations_of(Simulation& simulation, const SteadyOptions& options = {}) {
  const SteadyResult result = solve_steady(simulation.flow, options);
  EXPECT_EQ(result.status, SteadyStatus::converged);
  return result.iterations;
}

// Few directions make the rays stark. With upwinding alone in the sweep, this takes over 100.
TEST(SteadyPass, ResolvesTheRaysFromACornerOnAFineMesh) {
  for (const double distortion : {0.0, 0.3}) {
    Scenario scenario =
        cavity(make_box({.cells = {96, 96, 1}, .style = {CellPattern::whole, distortion}}), 2);
    Simulation simulation(scenario);
    EXPECT_LE(measured("iterations", iterations_of(simulation)), 50);
  }
}

// Only the faces on patches store their values, so the two kinds take different code.
TEST(SteadyPass, TreatsAPeriodicFaceAsAnInnerOneInADenseGas) {
  constexpr int cells = 8;
  const auto solve = [](int periods) {
    const Mesh mesh =
        make_box({.size = {1, 1.0 * periods, 1}, .cells = {cells, cells * periods, 1}});
    Scenario scenario =
        make_scenario(periodic(mesh, 1), {.viscosity = 2e-3}, coarse_atgj(2), uniform({}), wall(1));
    scenario.problem.boundaries[0].state = [](const Vec3& x) {
      const double wave = std::sin(2 * std::numbers::pi * x[1] + 1);
      return GasState{1, {0, 0.05 + 0.05 * wave}, 1 + 0.2 * wave};
    };
    Simulation simulation(scenario);
    iterations_of(simulation, {.tolerance = 1e-12, .mass = {}});
    return simulation.flow.cell_fields();
  };
  const std::vector<CellFields> one = solve(1);
  const std::vector<CellFields> two = solve(2);
  Largest error;
  for (std::size_t cell = 0; cell < two.size(); ++cell) {
    error.add_difference(two[cell], one[cell % one.size()]);
  }
  EXPECT_LT(measured("difference", error.value()), 1e-10);
}

TEST(SteadyPass, ShowsAnObserverTheTotalsOfTheDistribution) {
  for (const Scenario& scenario : {cavity(distorted_box(2, 6), 1e-2), every_boundary(2)}) {
    Simulation simulation(scenario);
    Totals seen;
    solve_steady(simulation.flow, {}, [&](int iteration, double /*residual*/) {
      seen = simulation.flow.totals();
      return iteration < 4;
    });
    const Totals held = simulation.flow.totals();
    EXPECT_NEAR(seen.mass, held.mass, 1e-13);
    EXPECT_NEAR(norm(seen.momentum - held.momentum), 0, 1e-13);
    EXPECT_NEAR(seen.energy, held.energy, 1e-13);
  }
}

}  // namespace
}  // namespace rarefy

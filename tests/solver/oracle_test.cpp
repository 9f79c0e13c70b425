// The vector kernels against the scalar oracle.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <set>
#include <string>
#include <vector>

#include "oracle/scalar_dugks.hpp"
#include "rarefy/quadrature/newton_cotes.hpp"
#include "rarefy/solver/kernels/velocity_grid.hpp"
#include "rarefy/solver/resources.hpp"
#include "rarefy/solver/transient.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

constexpr int steps = 20;
constexpr int paired_angles = 16;

/// A stream enters a box with a moving wall and an unevenly heated one.
Scenario open_box(Mesh box, const Gas& gas, VelocitySet velocities, const Scheme& scheme) {
  const int dimension = box.dimension;
  Scenario scenario = make_scenario(std::move(box), gas, std::move(velocities), wavy(dimension),
                                    {BoundaryType::farfield, uniform({1.2, {0.3, -0.1}, 0.9})});
  scenario.problem.boundaries[1] = wall(1.2, {0.1, 0.2});
  scenario.problem.boundaries[2] = {BoundaryType::wall, wavy(dimension)};
  scenario.problem.scheme = scheme;
  return scenario;
}

/// A supersonic stream meets a cold wall, where Shakhov's target is far from positive.
Scenario impact(const Gas& gas) {
  const StateField stream = uniform({1, {4, 0}, 1});
  Scenario scenario =
      make_scenario(periodic(make_box({.cells = {8, 1, 1}}), 1), gas, make_newton_cotes({25, 9}, 2),
                    stream, {BoundaryType::farfield, stream});
  scenario.problem.boundaries[1] = wall(1);
  return scenario;
}

/// Every variant of the kernels, with steps both shorter and longer than the relaxation time.
std::vector<Scenario> scenarios() {
  const Gas rarefied{.viscosity = 0.1};
  const Gas dense{.viscosity = 1e-3, .omega = 0.74, .prandtl = 0.72, .internal_dof = 2};
  const Scheme limited{.limiter = Limiter::venkatakrishnan};
  // This set has nodes that lie in the faces of a regular mesh.
  const VelocitySet lattice = make_newton_cotes({9, 3.2}, 2);
  return {
      impact({.viscosity = 0.03}),
      impact({.viscosity = 1e-5}),
      open_box(distorted_box(2, 6), rarefied, coarse_atgj(2, 15), {}),
      open_box(distorted_box(2, 6), dense, coarse_atgj(2), limited),
      open_box(distorted_box(2, 6), dense, coarse_atgj(2, paired_angles), {}),
      open_box(distorted_box(2, 6), dense, coarse_atgj(2), {.limiter = Limiter::none}),
      open_box(make_box({.cells = {40, 3, 1}}), rarefied, lattice, limited),
      open_box(periodic(make_box({.cells = {6, 1, 1}}), 1), rarefied, lattice,
               {.conservative = false}),
      open_box(distorted_box(3, 3), dense, coarse_atgj(3, 8), {}),
      open_box(distorted_box(3, 2, CellPattern::simplices), rarefied, coarse_atgj(3, 8), limited),
      open_box(periodic(distorted_box(3, 3), 2), rarefied, hermite(3, 6), {}),
      open_box(periodic(distorted_box(3, 3), 2), dense, coarse_atgj(3, 8), limited)};
}

/// Its cells differ so little that most faces borrow their Gaussians, but not all.
Scenario gentle(Mesh box, const Gas& gas, VelocitySet velocities) {
  const StateField waves = [strong = wavy(box.dimension)](const Vec3& point) {
    constexpr double share = 0.02;
    const GasState state = strong(point);
    return GasState{1 + share * (state.density - 1), Vec3{0.3, 0} + share * state.velocity,
                    1 + share * (state.temperature - 1)};
  };
  return make_scenario(std::move(box), gas, std::move(velocities), waves,
                       {BoundaryType::farfield, waves});
}

/// Relative to the largest value.
double difference(const Simulation& simulation, const oracle::ScalarDugks& scalar) {
  Largest error;
  Largest size;
  for (int cell = 0; cell < simulation.subdomain.owned_cell_count; ++cell) {
    const std::vector<double> values = simulation.values(cell);
    const std::vector<double> expected =
        scalar.cell_values(simulation.subdomain.global_cells[cell]);
    EXPECT_EQ(values.size(), expected.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      error.add(values[k] - expected.at(k));
      size.add(expected[k]);
    }
  }
  return error.value() / size.value();
}

class Oracle : public testing::Test {
 protected:
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

/// Returns how often the oracle stopped a beam.
int expect_match_on_every_instruction_set(const Scenario& scenario, double tolerance) {
  instruction_set();  // Applies any cap from the environment.
  hwy::SetSupportedTargetsForTest(0);
  std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  std::erase(targets, HWY_SSSE3);  // The solver has no kernels for it.
  const double time_step = Simulation(scenario).march(1);
  oracle::ScalarDugks scalar(scenario.mesh, scenario.problem, scenario.initial, time_step);
  for (int step = 0; step < steps; ++step) scalar.step();

  std::set<std::string> tried;
  for (const std::int64_t target : targets) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(tried.insert(instruction_set()).second) << hwy::TargetName(target);
    Simulation simulation(scenario);
    TransientSolver(simulation.flow).advance(steps, time_step);
    EXPECT_LT(
        measured(describe(scenario) + ", " + instruction_set(), difference(simulation, scalar)),
        tolerance);
  }
  return scalar.beams_stopped();
}

TEST_F(Oracle, MeetsGridsWithAndWithoutOppositeVelocities) {
  EXPECT_TRUE(VelocityGrid(coarse_atgj(2, paired_angles), {}).is_paired);
  EXPECT_TRUE(VelocityGrid(coarse_atgj(3, 8), {}).is_paired);
  EXPECT_FALSE(VelocityGrid(coarse_atgj(2), {}).is_paired);
  EXPECT_FALSE(VelocityGrid(hermite(3, 6), {}).is_paired);
  VelocitySet shifted = coarse_atgj(2, paired_angles);
  for (Vec3& node : shifted.nodes) node[0] += 1e-10;
  EXPECT_FALSE(VelocityGrid(shifted, {}).is_paired);
}

TEST_F(Oracle, MatchesTheVectorStepOnEveryInstructionSet) {
  int beams_stopped = 0;
  for (const Scenario& scenario : scenarios()) {
    // The kernels' exponential is good to 4e-11.
    beams_stopped += expect_match_on_every_instruction_set(scenario, 1e-9);
  }
  EXPECT_GT(beams_stopped, 0);
}

TEST_F(Oracle, IsCloseWhereFacesBorrowTheGaussiansOfTheirCells) {
  const Gas thin{.viscosity = 0.1};
  const Gas thicker{.viscosity = 0.03, .internal_dof = 2};
  for (const Scenario& scenario :
       {gentle(make_box({.cells = {12, 12, 1}}), thin, coarse_atgj(2)),
        gentle(distorted_box(2, 10), thicker, coarse_atgj(2)),
        gentle(distorted_box(2, 10), thin, coarse_atgj(2, paired_angles)),
        gentle(distorted_box(3, 4), thin, coarse_atgj(3, 8))}) {
    expect_match_on_every_instruction_set(scenario, 1e-6);
  }
}

}  // namespace
}  // namespace rarefy

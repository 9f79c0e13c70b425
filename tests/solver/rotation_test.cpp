// Rotation with its own temperature: its rate, and the transport that it leaves and adds.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "rarefy/solver/implicit.hpp"
#include "rarefy/solver/steady.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

Gas nitrogen(double viscosity, const Rotation& rotation) {
  return {viscosity, 0.74, 0.72, 2, rotation};
}

/// Tr of a uniform gas with T = 1, by the law that defines Z.
double relaxed(const Gas& gas, const Rotation& law, double rotational, double duration) {
  const auto rate = [&](double now) {
    const double translational = (5 - 2 * now) / 3;
    const double frequency =
        30 * translational / 2 /
        ((5 - 2 * gas.omega) * (7 - 2 * gas.omega) * gas.viscosity_at(translational));
    const double ratio = law.parker_temperature / translational;
    const double collisions = law.collisions / (1 + std::pow(pi, 1.5) / 2 * std::sqrt(ratio) +
                                                (pi + pi * pi / 4) * ratio);
    return frequency * (translational - now) / collisions;
  };
  constexpr int steps = 10'000;
  for (int step = 0; step < steps; ++step) {
    rotational += duration / steps * rate(rotational + duration / steps / 2 * rate(rotational));
  }
  return rotational;
}

/// From Tt = 1.4 and Tr = 0.4.
void cool_rotation(Simulation& simulation) {
  std::vector<double> values = simulation.values(0);
  const std::size_t count = simulation.flow.problem().velocities.size();
  for (std::size_t k = 0; k < count; ++k) {
    const double lost = values[values.size() - count + k] * (1 - 0.4 / 1.4);
    for (std::size_t at = count + k; at < values.size(); at += count) values[at] -= lost;
  }
  simulation.flow.write_cell(0, values);
}

void expect_relaxation(int dimension, const Rotation& law, bool is_implicit) {
  const Gas gas = nitrogen(2, law);
  Simulation simulation(
      make_scenario(periodic(make_box({.dimension = dimension, .cells = {1, 1, 1}})), gas,
                    coarse_atgj(dimension), uniform({1, {0.3, 0.1}, 1.4})));
  cool_rotation(simulation);
  const double energy = simulation.flow.totals().energy;
  constexpr double duration = 8;
  if (is_implicit) {
    ImplicitSolver solver(simulation.flow, {.tolerance = 1e-9});
    for (int step = 0; step < 80; ++step) solver.advance(0, duration / 80);
  } else {
    simulation.march_for(duration);
  }
  const double excess = simulation.flow.cell_fields()[0].rotational_excess;
  EXPECT_NEAR(measured("excess over the law's", excess / (relaxed(gas, law, 0.4, duration) - 1)), 1,
              1e-4);
  EXPECT_NEAR(simulation.flow.totals().energy / energy, 1, is_implicit ? 1e-9 : 1e-12);
}

TEST(Rotation, RelaxesAtTheStatedRateAndKeepsItsEnergy) {
  for (const int dimension : {2, 3}) {
    expect_relaxation(dimension, {5}, false);
    expect_relaxation(dimension, {18, 0.3}, false);
  }
  expect_relaxation(2, {5}, true);
}

TEST(Rotation, KeepsTheViscosityAndTheConductivity) {
  for (const double collisions : {3, 5, 100}) {
    const Gas gas = nitrogen(1e-5, Rotation{collisions});
    Scenario scenario = make_scenario(periodic(make_box({.cells = {20, 1, 1}}), 1), gas,
                                      hermite(2, 8), uniform({}), wall(1));
    scenario.problem.boundaries[1] = wall(1.001, {0, 1e-3});
    Simulation simulation(scenario);
    const SteadyResult result = solve_steady(simulation.flow, {});
    EXPECT_EQ(result.status, SteadyStatus::converged);
    EXPECT_LE(measured(fmt::format("Z = {}, iterations", collisions), result.iterations), 60);
    const PatchLoads loads = simulation.flow.patch_loads()[0];
    const double conductivity = 7.0 / 4 * gas.viscosity / gas.prandtl;
    EXPECT_NEAR(measured("viscosity", loads.force[1] / (1e-3 * gas.viscosity)), 1, 0.01);
    EXPECT_NEAR(measured("conductivity", loads.heat_flow / (1e-3 * conductivity)), 1, 0.01);
  }
}

/// The rate at which a faint sound wave of unit length fades.
double damping(const Gas& gas) {
  const double sound = gas.sound_speed(1);
  const auto wave = [&](const Vec3& at) {
    const double rise = 1e-6 * std::sin(2 * pi * at[0]);
    return GasState{1 + rise, {sound * rise, 0}, 1 + (gas.gamma() - 1) * rise};
  };
  Simulation simulation(
      make_scenario(periodic(make_box({.cells = {128, 1, 1}})), gas, hermite(2, 8), wave));
  const auto amplitude_after = [&](double time) {
    simulation.march_for(time);
    std::complex<double> sum;
    const std::vector<CellFields> fields = simulation.flow.cell_fields();
    for (std::size_t cell = 0; cell < fields.size(); ++cell) {
      const GasState& state = fields[cell].state;
      sum += (state.pressure() - 0.5 + sound * state.velocity[0]) *
             std::polar(1.0, 2 * pi * simulation.subdomain.cells[cell].centre[0]);
    }
    return std::abs(sum);
  };
  const double first = amplitude_after(0.5 / sound);
  return std::log(first / amplitude_after(2 / sound)) * sound / 2;
}

TEST(Rotation, DampsSoundByItsBulkViscosity) {
  for (const double collisions : {5, 10}) {
    const Gas gas = nitrogen(1e-3, Rotation{collisions});
    const double classical = (4.0 / 3 + (gas.gamma() - 1) / gas.prandtl) * gas.viscosity;
    const double found = damping(gas) / (2 * pi * pi) - classical;
    const double bulk =
        4.0 / 15 * (5 - 2 * gas.omega) * (7 - 2 * gas.omega) / 50 * collisions * gas.viscosity;
    EXPECT_NEAR(measured("bulk viscosity", found / bulk), 1, 0.03);
  }
}

}  // namespace
}  // namespace rarefy

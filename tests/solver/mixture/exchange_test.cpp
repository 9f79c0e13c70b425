// What the species of a mixture give each other, in every mode.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "rarefy/quadrature/newton_cotes.hpp"
#include "rarefy/solver/implicit.hpp"
#include "rarefy/solver/steady.hpp"
#include "support/mixtures.hpp"

namespace rarefy {
namespace {

double field_difference(const Simulation& first, const Simulation& second) {
  const std::vector<CellFields> a = first.flow.cell_fields();
  const std::vector<CellFields> b = second.flow.cell_fields();
  Largest error;
  for (std::size_t cell = 0; cell < a.size(); ++cell) error.add_difference(a[cell], b[cell]);
  return error.value();
}

struct SingleGas {
  Scenario scenario;
  double difference;  ///< The most that is allowed.
};

/// Openings and rotation follow the mixture's means, which is not the same to round-off.
std::vector<SingleGas> single_gases() {
  Scenario rotating = cavity(distorted_box(2, 6), 0.02);
  rotating.problem.gas.internal_dof = 2;
  rotating.problem.gas.rotation = Rotation{};
  return {{cavity(distorted_box(2, 6), 1e-3), 1e-9},
          {cavity(distorted_box(3, 3), 0.5), 1e-9},
          {every_boundary(2), 1e-5},
          {rotating, 1e-5}};
}

Scenario labelled(const Scenario& single) {
  return mixed(single, copies_of(single.problem.gas, 2), std::vector{0.3, 0.7});
}

TEST(IdenticalSpecies, MarchAsOneGas) {
  for (const auto& [scenario, difference] : single_gases()) {
    Simulation one(scenario);
    Simulation two(labelled(scenario));
    EXPECT_EQ(one.march(30), two.march(30));
    EXPECT_LT(measured(describe(scenario), field_difference(one, two)), difference);
  }
}

TEST(IdenticalSpecies, ReachTheSteadyStateOfOneGas) {
  for (const auto& [scenario, difference] : single_gases()) {
    Simulation one(scenario);
    Simulation two(labelled(scenario));
    const int alone = solve_steady(one.flow, {.tolerance = 1e-10}).iterations;
    const SteadyResult result = solve_steady(two.flow, {.tolerance = 1e-10});
    EXPECT_EQ(result.status, SteadyStatus::converged);
    EXPECT_LE(measured(fmt::format("iterations, against {}", alone), result.iterations),
              1.25 * alone);
    EXPECT_LT(measured(describe(scenario), field_difference(one, two)), difference);
  }
}

TEST(IdenticalSpecies, TakeTheImplicitStepsOfOneGas) {
  const Scenario scenario = cavity(distorted_box(2, 6), 0.01);
  Simulation one(scenario);
  Simulation two(labelled(scenario));
  for (Simulation* simulation : {&one, &two}) {
    ImplicitSolver solver(simulation->flow, {.tolerance = 1e-8});
    for (int step = 0; step < 2; ++step) solver.advance(step * 0.5, 0.5);
  }
  EXPECT_LT(measured("difference", field_difference(one, two)), 1e-8);
}

/// Of each species' mass, and of the whole momentum and energy.
template <class Advance>
double largest_loss(Simulation& simulation, const Advance& advance) {
  const Solution before = simulation.flow.solution();
  advance();
  const Solution after = simulation.flow.solution();
  Largest loss;
  for (std::size_t a = 0; a < before.species.size(); ++a) {
    loss.add(after.species[a].totals.mass / before.species[a].totals.mass - 1);
  }
  loss.add((after.totals.momentum - before.totals.momentum) /
           std::sqrt(before.totals.mass * before.totals.energy));
  loss.add(after.totals.energy / before.totals.energy - 1);
  return loss.value();
}

Scenario stirred(int dimension, double viscosity) {
  Mixture mixture = hard_spheres({{2, 1}, {28, 1.4}, {130, 2}}, {0.3, 0.4, 0.3}, viscosity);
  mixture.species[0].gas.internal_dof = 2;
  mixture.species[1].gas.internal_dof = 2;
  mixture.species[1].gas.rotation = Rotation{};
  return mixed(make_scenario(periodic(distorted_box(dimension, dimension == 2 ? 8 : 4)), {},
                             coarse_atgj(dimension), wavy(dimension)),
               mixture, [](const Vec3& x) {
                 const double wave = 0.15 * std::sin(2 * std::numbers::pi * (x[0] + x[1]));
                 return std::vector{0.3 + wave, 0.4, 0.3 - wave};
               });
}

TEST(Exchange, ConservesToRoundOffInExplicitSteps) {
  for (const int dimension : {2, 3}) {
    for (const double viscosity : {1e-5, 1e-2, 10.0}) {
      Simulation simulation(stirred(dimension, viscosity));
      EXPECT_LT(measured(fmt::format("{}D, viscosity {}", dimension, viscosity),
                         largest_loss(simulation, [&] { simulation.march(40); })),
                1e-13);
    }
  }
}

TEST(Exchange, ConservesInImplicitStepsAsFarAsTheyAreSolved) {
  for (const double viscosity : {1e-3, 1.0}) {
    Simulation simulation(stirred(2, viscosity));
    ImplicitSolver solver(simulation.flow, {.tolerance = 1e-7});
    EXPECT_LT(measured("loss", largest_loss(simulation, [&] { solver.advance(0, 0.05); })), 1e-6);
  }
}

/// One periodic cell, with a state for each species in its own units.
Scenario uniform_mixture(const Mixture& mixture, const std::vector<GasState>& states,
                         VelocitySet velocities, double size) {
  Scenario scenario = mixed(make_scenario(periodic(make_box({.size = {size, size, 1}})), {},
                                          std::move(velocities), uniform({})),
                            mixture, std::vector<double>(states.size(), 1));
  for (std::size_t a = 0; a < states.size(); ++a) scenario.species[a] = uniform(states[a]);
  return scenario;
}

// For Maxwell molecules the Boltzmann equation gives both rates exactly, at any amplitude.
TEST(Exchange, RelaxesSlipAndTemperatureAtTheExactRatesOfMaxwellMolecules) {
  constexpr double light = 0.25;
  constexpr double heavy = 2;
  constexpr double diffusion = 1.5;
  const Mixture mixture{{{"light", light, {.omega = 1}}, {"heavy", heavy, {.omega = 1}}},
                        {{0, 1, diffusion, 1, 1.29}}};
  const double slip_rate = (0.6 / light + 0.4 / heavy) / (2 * diffusion);
  const double heat_rate = 1 / ((light + heavy) * diffusion);
  const auto remaining = [&](const GasState& first, bool is_implicit) {
    Simulation simulation(uniform_mixture(mixture, {first, {0.6, {}, 1}}, hermite(2, 12), 0.2));
    if (is_implicit) {
      ImplicitSolver solver(simulation.flow, {.tolerance = 1e-6});
      for (int step = 0; step < 20; ++step) solver.advance(step * 0.05, 0.05);
    } else {
      simulation.march_for(1);
    }
    const Solution solution = simulation.flow.solution();
    const GasState& a = solution.species[0].cells[0].state;
    const GasState& b = solution.species[1].cells[0].state;
    return std::pair{a.velocity[0] - b.velocity[0] * std::sqrt(light / heavy),
                     a.temperature - b.temperature};
  };
  for (const bool is_implicit : {false, true}) {
    EXPECT_NEAR(remaining({0.4, {0.3, 0}, 1}, is_implicit).first, 0.3 * std::exp(-slip_rate), 2e-5);
    EXPECT_NEAR(remaining({0.4, {}, 1.5}, is_implicit).second, 0.5 * std::exp(-heat_rate), 2e-5);
  }
}

TEST(Exchange, BringsAnyUniformMixtureToEquilibrium) {
  std::mt19937 random(1);
  const auto between = [&](double least, double most) {
    return least * std::pow(most / least, std::uniform_real_distribution<>()(random));
  };
  const VelocitySet velocities = make_newton_cotes({.points = 41, .limit = 10}, 2);
  for (int trial = 0; trial < 24; ++trial) {
    const double ratio = between(1, 130);
    const double trace = between(1e-9, 0.5);
    const double share = trial % 2 == 0 ? trace : 1 - trace;
    const Mixture mixture = hard_spheres({{1, 1}, {ratio, 1.5}}, {share, 1 - share}, 1);
    // Of the heavy species' own thermal speed, which its set must hold.
    const double slip = between(0.3, 3);
    const std::vector times =
        properties_of(mixture, std::vector{share, 1 - share}, 1).relaxation_times;
    const double quickest = std::min(times[0], times[1]) * mixture.species[0].speed();
    Simulation simulation(uniform_mixture(mixture,
                                          {{share, {}, between(0.5, 2)}, {1 - share, {slip, 0}, 1}},
                                          velocities, 40 * quickest));
    SCOPED_TRACE(fmt::format("mass ratio {}, share {}, slip {}", ratio, share, slip));
    // Round-off adds up over tens of thousands of steps.
    EXPECT_LT(
        largest_loss(simulation, [&] { simulation.march_for(60 * (ratio * times[0] + times[1])); }),
        1e-10);
    const Solution solution = simulation.flow.solution();
    const GasState& a = solution.species[0].cells[0].state;
    const GasState& b = solution.species[1].cells[0].state;
    EXPECT_NEAR(a.temperature, b.temperature, 1e-6);
    EXPECT_NEAR(a.velocity[0] * std::sqrt(ratio), b.velocity[0], 1e-6);
  }
}

}  // namespace
}  // namespace rarefy

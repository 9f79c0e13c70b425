// Mixtures between plates: their transport coefficients, and McCormack's linear flows.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <map>
#include <numbers>
#include <sstream>

#include "rarefy/mesh/periodic.hpp"
#include "rarefy/quadrature/atgj.hpp"
#include "rarefy/solver/steady.hpp"
#include "support/mixtures.hpp"

namespace rarefy {
namespace {

constexpr int lower_plate = 2;
constexpr int upper_plate = 3;

GridAxis across_gap(int half_cells, double first_size) {
  return {0, {{0.5, half_cells, first_size}, {1, half_cells, 0, first_size}}};
}

/// Between walls at y = 0 and 1.
Scenario gap(int half_cells, double first_size, VelocitySet velocities) {
  Mesh mesh = make_grid({.axes = {{0, {{1, 1}}}, across_gap(half_cells, first_size)}});
  join_periodic(mesh, 0, 1);
  return make_scenario(std::move(mesh), {}, std::move(velocities), uniform({}), wall(1));
}

Solution steady_state(const Scenario& scenario) {
  Simulation simulation(scenario);
  const SteadyResult result = solve_steady(simulation.flow, {.tolerance = 1e-7});
  EXPECT_EQ(result.status, SteadyStatus::converged);
  EXPECT_LE(result.iterations, 60);
  return simulation.flow.solution();
}

/// Between the two cells in the middle of a gap with equal cells.
template <class Field>
double slope_of(const std::vector<CellFields>& cells, const Field& field) {
  const std::size_t middle = cells.size() / 2;
  return (field(cells[middle]) - field(cells[middle - 1])) * static_cast<double>(cells.size());
}

// Chapman and Cowling's first approximation, as Hirschfelder, Curtiss and Bird write it (8.2-22).
TEST(MixtureProperties, AreThoseOfChapmanAndEnskog) {
  const Mixture mixture = hard_spheres(helium_xenon);
  const double m1 = mixture.species[0].mass;
  const double m2 = mixture.species[1].mass;
  const double mu1 = mixture.species[0].gas.viscosity * std::sqrt(m1);
  const double mu2 = mixture.species[1].gas.viscosity * std::sqrt(m2);
  const double mu12 = 5 * m1 * m2 / (3 * (m1 + m2)) * mixture.pairs[0].diffusion;
  const double spread = (m1 + m2) * (m1 + m2) / (4 * m1 * m2);
  for (const double x1 : {0.0, 0.1, 0.5, 0.9, 1.0}) {
    const double x2 = 1 - x1;
    const double x = x1 * x1 / mu1 + 2 * x1 * x2 / mu12 + x2 * x2 / mu2;
    const double y = 0.6 * (x1 * x1 / mu1 * m1 / m2 + 2 * x1 * x2 * spread * mu12 / (mu1 * mu2) +
                            x2 * x2 / mu2 * m2 / m1);
    const double z = 0.6 * (x1 * x1 * m1 / m2 + x2 * x2 * m2 / m1 +
                            2 * x1 * x2 * (spread * (mu12 / mu1 + mu12 / mu2) - 1));
    EXPECT_NEAR(properties_of(mixture, std::array{x1, x2}, 1).viscosity * (x + y) / (1 + z), 1,
                1e-12);
  }
  const MixtureProperties helium = properties_of(mixture, std::array{1.0, 0.0}, 1);
  EXPECT_NEAR(helium.conductivity * m1 / helium.viscosity, 15.0 / 8, 1e-12);
}

struct DenseMixture {
  std::vector<double> fractions;
  Mixture mixture;
};

std::vector<DenseMixture> dense_mixtures() {
  constexpr double viscosity = 1e-4;
  const std::vector three{0.2, 0.5, 0.3};
  Mixture molecules = hard_spheres({{2, 1}, {28, 1.4}, {130, 2}}, three, viscosity);
  molecules.species[0].gas.internal_dof = 2;
  molecules.species[1].gas.internal_dof = 2;
  molecules.species[1].gas.rotation = Rotation{};
  return {{{0.5, 0.5}, hard_spheres(helium_argon, {0.5, 0.5}, viscosity)},
          {{0.9, 0.1}, hard_spheres(helium_xenon, {0.9, 0.1}, viscosity)},
          {three, molecules}};
}

TEST(DenseMixture, ShearsWithItsViscosityAndConductsWithItsConductivity) {
  for (const auto& [fractions, mixture] : dense_mixtures()) {
    Scenario scenario = gap(8, 0, hermite(2, 8));
    scenario.problem.boundaries[lower_plate] = wall(0.99, {-1e-4, 0});
    scenario.problem.boundaries[upper_plate] = wall(1.01, {1e-4, 0});
    const Solution solution = steady_state(mixed(scenario, mixture, fractions));
    const MixtureProperties expected = properties_of(mixture, fractions, 1);
    const PatchLoads& loads = solution.loads[lower_plate];
    const double shear =
        slope_of(solution.cells, [](const CellFields& cell) { return cell.state.velocity[0]; });
    const double warming =
        slope_of(solution.cells, [](const CellFields& cell) { return cell.state.temperature; });
    EXPECT_NEAR(measured("viscosity", loads.force[0] / shear / expected.viscosity - 1), 0, 0.01);
    EXPECT_NEAR(measured("conductivity", loads.heat_flow / warming / expected.conductivity - 1), 0,
                0.01);
  }
}

/// The light species' share of the pressure in each cell, as its density.
std::vector<CellFields> light_fractions(const Solution& solution) {
  std::vector<CellFields> cells = solution.species[0].cells;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    cells[cell].state.density = cells[cell].pressure() / solution.cells[cell].pressure();
  }
  return cells;
}

/// Chapman and Cowling's terms for two hard spheres (sections 9.8 to 9.83), at equal fractions.
struct SecondApproximation {
  double diffusion_factor;
  double thermal_diffusion_ratio;  ///< Of the first species.
};

SecondApproximation second_approximation(const std::vector<HardSphere>& spheres) {
  const auto [m1, d1] = spheres[0];
  const auto [m2, d2] = spheres[1];
  const double d12 = (d1 + d2) / 2;
  constexpr double a = 0.4;
  constexpr double b = 0.6;
  constexpr double c = 0.2;
  const double s1 = m1 / (m1 + m2);
  const double s2 = 1 - s1;
  const double p1 = 2 * a * std::pow(d1 / d12, 2) / std::sqrt(2 * s2);
  const double p2 = 2 * a * std::pow(d2 / d12, 2) / std::sqrt(2 * s1);
  const double q1 = p1 * (6 * s2 * s2 + (5 - 4 * b) * s1 * s1 + 8 * s1 * s2 * a);
  const double q2 = p2 * (6 * s1 * s1 + (5 - 4 * b) * s2 * s2 + 8 * s1 * s2 * a);
  const double apart = (s1 - s2) * (s1 - s2);
  const double q12 = 3 * apart * (5 - 4 * b) + 4 * s1 * s2 * a * (11 - 4 * b) + 2 * p1 * p2;
  const double p12 = 3 * apart + 4 * s1 * s2 * a;
  const double q = q1 + q2 + q12;
  const double delta = 5 * c * c * (s1 * s1 * p1 + s2 * s2 * p2 + p12) / q;
  const double t1 = s1 * p1 - s2 * (3 * (s2 - s1) + 4 * s1 * a);
  const double t2 = s2 * p2 - s1 * (3 * (s1 - s2) + 4 * s2 * a);
  return {1 / (1 - delta), 2.5 * c * (t1 - t2) / q};
}

TEST(DenseMixture, DiffusesAndSeparatesAsChapmanAndEnskogSay) {
  for (const auto& spheres : {helium_argon, helium_xenon}) {
    const Mixture mixture = hard_spheres(spheres, {0.5, 0.5}, 1e-4);
    const auto [diffusion_factor, thermal_diffusion_ratio] = second_approximation(spheres);
    const auto density = [](const CellFields& cell) { return cell.state.density; };

    Scenario open = gap(8, 0, hermite(2, 8));
    for (const int plate : {lower_plate, upper_plate}) {
      open.problem.boundaries[plate] = {BoundaryType::farfield, uniform({})};
    }
    Solution solution = steady_state(mixed(open, mixture, [](const Vec3& x) {
      return std::vector{0.49 + 0.02 * x[1], 0.51 - 0.02 * x[1]};
    }));
    double slip = 0;
    for (const int a : {0, 1}) {
      slip += (a == 0 ? 1 : -1) * mixture.species[a].speed() *
              solution.species[a].loads[lower_plate].mass_flow / 0.5;
    }
    const double diffusion = slip / (4 * slope_of(light_fractions(solution), density));
    EXPECT_NEAR(
        measured("diffusion", diffusion / (diffusion_factor * mixture.pairs[0].diffusion) - 1), 0,
        0.01);

    Scenario closed = gap(8, 0, hermite(2, 8));
    closed.problem.boundaries[lower_plate] = wall(0.99);
    closed.problem.boundaries[upper_plate] = wall(1.01);
    solution = steady_state(mixed(closed, mixture, std::vector{0.5, 0.5}));
    const double ratio =
        -slope_of(light_fractions(solution), density) /
        slope_of(solution.cells, [](const CellFields& cell) { return cell.state.temperature; });
    EXPECT_NEAR(measured("thermal diffusion", ratio / thermal_diffusion_ratio - 1), 0, 0.01);
  }
}

/// P1, P2, T1, T2, C1, C2 and the stress, as the table defines them.
std::array<double, 7> plate_flows(const std::vector<HardSphere>& spheres, double light,
                                  double delta) {
  constexpr double drive = 1e-5;
  const std::vector fractions{light, 1 - light};
  const Mixture mixture = hard_spheres(spheres, fractions, 1 / (2 * delta));
  // Molecules that fly along the plates carry much of a thin gas's flow.
  AtgjRule rule;
  rule.radial = 12;
  rule.angular = {16};
  rule.lambda = 5;
  rule.focusing.foci = {{Focus::Kind::along, {1, 0, 0}, std::min(delta, 1.0) / 20}};
  const double first_size = std::min(0.003, 0.02 / delta);
  const std::vector lines = grid_lines(across_gap(48, first_size));
  Scenario single = gap(48, first_size, make_atgj(rule, 2));
  std::array<double, 7> flows{};
  // A force on one species stands for the gradient of its partial pressure.
  for (const int driven : {0, 1}) {
    Scenario scenario = mixed(single, mixture, fractions);
    scenario.problem.species[driven].acceleration = {drive / 2, 0};
    const Solution solution = steady_state(scenario);
    for (const int a : {0, 1}) {
      const double speed = mixture.species[a].speed();
      const Totals& totals = solution.species[a].totals;
      const double flow = 2 * speed * totals.momentum[0] / (totals.mass * drive);
      flows[a] += flow;
      flows[4 + a] += (driven == 0 ? 1 - light : -light) * flow;
      // By Onsager's reciprocity, the heat that it carries gives the driven species' creep.
      for (std::size_t cell = 0; cell < solution.cells.size(); ++cell) {
        const double width = lines[cell + 1] - lines[cell];
        flows[2 + driven] -= 4 * speed * width * solution.species[a].cells[cell].heat_flux[0] /
                             (fractions[driven] * drive);
      }
    }
  }
  single.problem.boundaries[upper_plate] = wall(1, {drive, 0});
  const double free_stress = drive / (2 * std::sqrt(std::numbers::pi)) *
                             (light * std::sqrt(mixture.species[0].mass) +
                              (1 - light) * std::sqrt(mixture.species[1].mass));
  flows[6] =
      steady_state(mixed(single, mixture, fractions)).loads[lower_plate].force[0] / free_stress;
  return flows;
}

TEST(MixturePlates, FlowAsMcCormacksModelDoes) {
  const std::map<std::string, std::vector<HardSphere>> pairs{
      {"Ne-Ar", {{20.183, 1}, {39.948, 1.406}}}, {"He-Ar", helium_argon}, {"He-Xe", helium_xenon}};
  std::ifstream table(RAREFY_SOURCE_DIR "/tests/solver/mixture/plates.csv");
  std::array<Largest, 7> errors;
  int rows = 0;
  for (std::string line; std::getline(table, line);) {
    std::ranges::replace(line, ',', ' ');
    std::istringstream row(line);
    std::string pair;
    double light = 0;
    double delta = 0;
    if (!(row >> pair >> light >> delta) || !pairs.contains(pair)) continue;
    ++rows;
    const std::array found = plate_flows(pairs.at(pair), light, delta);
    for (std::size_t column = 0; column < found.size(); ++column) {
      double expected = 0;
      row >> expected;
      EXPECT_NEAR(found[column] / expected, 1, 0.01) << line << ", column " << column;
      errors[column].add(found[column] / expected - 1);
    }
  }
  EXPECT_EQ(rows, 45);
  const std::array names{"P1", "P2", "T1", "T2", "C1", "C2", "stress"};
  for (std::size_t column = 0; column < names.size(); ++column) {
    measured(names[column], errors[column].value());
  }
}

}  // namespace
}  // namespace rarefy

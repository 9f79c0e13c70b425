// What the transient solver must keep: invariants, and states of equilibrium.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "rarefy/mesh/elements.hpp"
#include "rarefy/solver/transient.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

constexpr double round_off = 1e-12;

Mesh small_box(int dimension) {
  return distorted_box(dimension, dimension == 2 ? 6 : 3);
}

VelocitySet small_set(int dimension) {
  return coarse_atgj(dimension, dimension == 2 ? 12 : 8);
}

/// Turned so that no side lies in a mirror plane of a velocity set.
Mesh oblique(const Mesh& mesh) {
  MeshElements elements = elements_of(mesh);
  for (Vec3& point : elements.points) {
    for (int axis = 1; axis < mesh.dimension; ++axis) {
      const Vec3 old = point;
      point[0] = 0.96 * old[0] - 0.28 * old[axis];
      point[axis] = 0.28 * old[0] + 0.96 * old[axis];
    }
  }
  return build_mesh(elements);
}

double departure_from(const GasState& state, const Simulation& simulation) {
  Largest departure;
  for (const CellFields& cell : simulation.flow.cell_fields()) {
    departure.add_difference(cell.state, state);
  }
  return departure.value();
}

double mass_drift(Simulation& simulation, int steps) {
  const double before = simulation.flow.totals().mass;
  simulation.march(steps);
  return std::abs(simulation.flow.totals().mass / before - 1);
}

void expect_to_stay_uniform(const GasState& state, const BoundaryCondition& boundary) {
  for (const int dimension : {2, 3}) {
    for (const Limiter limiter : {Limiter::none, Limiter::venkatakrishnan}) {
      Scenario scenario = make_scenario(small_box(dimension), {.viscosity = 0.01},
                                        small_set(dimension), uniform(state), boundary);
      scenario.problem.scheme.limiter = limiter;
      Simulation simulation(scenario);
      simulation.march(200);
      EXPECT_LT(measured(describe(scenario), departure_from(state, simulation)), round_off);
    }
  }
}

TEST(Conservation, AUniformStreamStaysUniform) {
  const GasState stream{1.3, {0.4, -0.25}, 0.9};
  expect_to_stay_uniform(stream, {BoundaryType::farfield, uniform(stream)});
}

TEST(Conservation, AGasAtRestStaysAtRest) {
  expect_to_stay_uniform({0.7, {}, 1.2}, wall(1.2));
}

TEST(Conservation, AClosedCavityKeepsItsMassForAThousandSteps) {
  for (const int dimension : {2, 3}) {
    for (const double viscosity : {1.0, 1e-3}) {
      const Scenario scenario = cavity(small_box(dimension), viscosity);
      Simulation simulation(scenario);
      EXPECT_LT(measured(describe(scenario) + (viscosity < 1 ? ", dense" : ", rarefied"),
                         mass_drift(simulation, 1000)),
                round_off);
      EXPECT_GT(departure_from({}, simulation), 0.1);
    }
  }
}

TEST(Conservation, TheSetsOfTheseTestsLeakWithoutTheCorrection) {
  for (const int dimension : {2, 3}) {
    Scenario scenario = cavity(small_box(dimension), 0.1);
    scenario.problem.scheme.conservative = false;
    Simulation simulation(scenario);
    EXPECT_GT(measured(describe(scenario), mass_drift(simulation, 20)), 1e-8);
  }
}

Scenario periodic_box(int dimension, double internal_dof) {
  return make_scenario(periodic(small_box(dimension)),
                       {.viscosity = 0.005, .internal_dof = internal_dof}, small_set(dimension),
                       wavy(dimension));
}

/// The departure from the totals that a uniform acceleration gives, with steps of changing size.
double imbalance(const Scenario& scenario) {
  Simulation simulation(scenario);
  const Totals before = simulation.flow.totals();
  TransientSolver solver(simulation.flow);
  double time = 0;
  for (const double share : {1.0, 0.3, 0.8}) {
    solver.advance(30, share * solver.time_step());
    time += 30 * share * solver.time_step();
  }
  const Totals after = simulation.flow.totals();
  const Vec3 kick = time * scenario.problem.acceleration;
  const double work = dot(kick, before.momentum + before.mass / 2 * kick);
  Largest error;
  error.add(after.mass - before.mass);
  error.add(after.momentum - before.momentum - before.mass * kick);
  error.add(after.energy - before.energy - work);
  return error.value();
}

TEST(Conservation, APeriodicBoxKeepsMassMomentumAndEnergy) {
  for (const int dimension : {2, 3}) {
    for (const double internal_dof : {0, 2}) {
      Scenario scenario = periodic_box(dimension, internal_dof);
      if (internal_dof > 0) scenario.problem.scheme.limiter = Limiter::venkatakrishnan;
      EXPECT_LT(measured(describe(scenario), imbalance(scenario)), round_off);
    }
  }
}

TEST(Conservation, ABodyForceGivesExactlyItsImpulseAndWork) {
  for (const int dimension : {2, 3}) {
    for (const double internal_dof : {0, 2}) {
      Scenario scenario = periodic_box(dimension, internal_dof);
      scenario.problem.acceleration = {0.2, -0.1, dimension == 3 ? 0.15 : 0};
      EXPECT_LT(measured(describe(scenario), imbalance(scenario)), round_off);
    }
  }
}

TEST(Conservation, ABodyForceDoesNotHeatAnAtmosphereAtRest) {
  constexpr double gravity = 0.5;
  const StateField atmosphere = [](const Vec3& x) {
    return GasState{std::exp(-2 * gravity * x[0]), {}, 1};
  };
  Scenario scenario =
      make_scenario(periodic(make_box({.cells = {32, 1, 1}}), 1), {.viscosity = 0.02},
                    hermite(2, 8), atmosphere, {BoundaryType::symmetry, {}});
  scenario.problem.acceleration = {-gravity, 0};
  Simulation simulation(scenario);
  simulation.march_for(20);
  const double before = simulation.flow.totals().energy;
  simulation.march_for(20);
  // Counting the kick's a^2 dt^2 / 2, which the pressure cancels, would give 2e-2.
  EXPECT_LT(measured("energy gained", std::abs(simulation.flow.totals().energy / before - 1)),
            2e-4);
}

TEST(Conservation, ObliqueSymmetryPlanesPassNoMassEnergyOrShear) {
  for (const int dimension : {2, 3}) {
    const Scenario scenario =
        make_scenario(oblique(small_box(dimension)), {.viscosity = 0.05, .internal_dof = 2},
                      small_set(dimension), wavy(dimension), {BoundaryType::symmetry, {}});
    Simulation simulation(scenario);
    const double energy = simulation.flow.totals().energy;
    Largest leak;
    leak.add(mass_drift(simulation, 50));
    leak.add(simulation.flow.totals().energy / energy - 1);
    for (const BoundaryFaceFields& face : simulation.flow.boundary_fields()) {
      leak.add(face.mass_flux);
      leak.add(face.energy_flux);
      leak.add(cross(face.momentum_flux, face.normal));
      EXPECT_GT(dot(face.momentum_flux, face.normal), 0.2);
    }
    EXPECT_LT(measured(describe(scenario), leak.value()), round_off);
  }
}

TEST(Conservation, PartlySpecularCurvedWallsPassNoMass) {
  const StateField turning = [](const Vec3& x) { return GasState{1, {-x[1] / 4, x[0] / 4}, 1.2}; };
  for (const double accommodation : {0.0, 0.4}) {
    Simulation simulation(make_scenario(make_annulus({.radial_cells = 3, .angular_cells = 17}),
                                        {.viscosity = 0.05}, small_set(2), wavy(2),
                                        {BoundaryType::wall, turning, accommodation}));
    Largest leak;
    leak.add(mass_drift(simulation, 200));
    for (const BoundaryFaceFields& face : simulation.flow.boundary_fields()) {
      leak.add(face.mass_flux);
    }
    EXPECT_LT(measured(accommodation > 0 ? "partly specular" : "specular", leak.value()),
              round_off);
  }
}

TEST(Conservation, TheReportedLoadsAreWhatTheGasLoses) {
  for (const int dimension : {2, 3}) {
    Scenario scenario = every_boundary(dimension);
    scenario.problem.acceleration = {};
    Simulation simulation(scenario);
    simulation.march(10);
    Totals left = simulation.flow.totals();
    const double time = simulation.march(1);
    for (const PatchLoads& patch : simulation.flow.patch_loads()) {
      left.mass -= time * patch.mass_flow;
      left.momentum -= time * patch.force;
      left.energy -= time * patch.energy_flow;
    }
    const Totals found = simulation.flow.totals();
    Largest error;
    error.add(found.mass - left.mass);
    error.add(found.momentum - left.momentum);
    error.add(found.energy - left.energy);
    EXPECT_LT(measured(describe(scenario), error.value() / time), round_off);
  }
}

TEST(Conservation, GroupingStepsAndRefreshingBoundariesChangeNoBit) {
  const Scenario scenario = every_boundary(2);
  Simulation at_once(scenario);
  at_once.march(12);
  Simulation in_pieces(scenario);
  for (const int steps : {1, 0, 7, 0, 4}) in_pieces.march(steps);
  for (int cell = 0; cell < at_once.subdomain.owned_cell_count; ++cell) {
    ASSERT_EQ(at_once.values(cell), in_pieces.values(cell)) << "cell " << cell;
  }
}

TEST(Stability, ADisturbanceDiesAwayOnTetrahedraWithoutALimiter) {
  for (const double viscosity : {10.0, 1e-2}) {
    Simulation simulation(make_scenario(distorted_box(3, 3, CellPattern::simplices),
                                        {.viscosity = viscosity}, hermite(3, 4), wavy(3),
                                        {BoundaryType::farfield, uniform({})}));
    simulation.march_for(20);
    EXPECT_LT(measured(fmt::format("viscosity {}", viscosity), departure_from({}, simulation)),
              1e-4);
  }
}

/// Noise on a uniform state must shrink, in a box whose right side has the type `outlet`.
void expect_noise_to_fade(const GasState& state, BoundaryType inlet, BoundaryType outlet,
                          BoundaryType sides) {
  constexpr double noise = 1e-3;
  const StateField noisy = [&](const Vec3& x) {
    return GasState{1 + noise * std::sin(97 * x[0] + 57 * x[1] * x[1]), state.velocity, 1};
  };
  Largest left;
  for (const CellPattern pattern : {CellPattern::whole, CellPattern::simplices}) {
    for (const double viscosity : {10.0, 1e-4}) {
      Scenario scenario = make_scenario(distorted_box(2, 6, pattern), {.viscosity = viscosity},
                                        hermite(2, 8), noisy, {sides, uniform(state)});
      scenario.problem.boundaries[0].type = inlet;
      scenario.problem.boundaries[1].type = outlet;
      scenario.problem.scheme.cfl = 0.8;
      Simulation simulation(scenario);
      simulation.march(3000);
      left.add(departure_from(state, simulation));
    }
  }
  EXPECT_LT(measured("share of the noise left", left.value() / noise), 0.3);
}

TEST(Stability, AnOutflowDoesNotAmplifyNoise) {
  using enum BoundaryType;
  expect_noise_to_fade({1, {0.2, 0}, 1}, farfield, outflow, farfield);
}

TEST(Stability, PressureBoundariesDoNotAmplifyNoise) {
  using enum BoundaryType;
  expect_noise_to_fade({}, pressure, pressure, BoundaryType::wall);
  expect_noise_to_fade({}, pressure, pressure, symmetry);
}

TEST(Stability, ALimitedGasExpandsIntoAVacuum) {
  // Without collisions, the density is erfc(x / t) / 2 at a distance x from the first edge.
  constexpr double time = 0.15;
  const StateField half_full = [](const Vec3& x) { return GasState{x[0] < 0.5 ? 1.0 : 0, {}, 1}; };
  Scenario scenario =
      make_scenario(periodic(make_box({.cells = {100, 1, 1}}), 1), {.viscosity = 1e3},
                    hermite(2, 48), half_full, {BoundaryType::vacuum, {}});
  scenario.problem.boundaries[0] = wall(1);
  scenario.problem.scheme.limiter = Limiter::venkatakrishnan;
  Simulation simulation(scenario);
  simulation.march_for(time);
  const std::vector<CellFields> fields = simulation.flow.cell_fields();
  Largest error;
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    const double distance = simulation.subdomain.cells[cell].centre[0] - 0.5;
    error.add(fields[cell].state.density - std::erfc(distance / time) / 2);
  }
  EXPECT_LT(measured("density error", error.value()), 0.01);
}

}  // namespace
}  // namespace rarefy

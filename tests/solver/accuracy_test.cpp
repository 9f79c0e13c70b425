// The transient solver against exact solutions.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "rarefy/solver/transient.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

/// Gives the one cell an equal mixture of two Maxwellians, which has stress and heat flux.
void mix_two_streams(Simulation& simulation) {
  const double depth = simulation.subdomain.dimension == 3 ? 0.2 : 0;
  simulation.flow.initialise(uniform({1.1, {0.5, 0.2, depth}, 1.2}));
  const std::vector<double> first = simulation.values(0);
  simulation.flow.initialise(uniform({1.5, {-0.2, -0.3, -depth}, 0.8}));
  std::vector<double> mixed = simulation.values(0);
  for (std::size_t k = 0; k < mixed.size(); ++k) mixed[k] = (mixed[k] + first[k]) / 2;
  simulation.flow.write_cell(0, mixed);
}

/// The largest relative error in the rates at which the components of stress and heat flux decay.
double relaxation_rate_error(const Scenario& scenario) {
  Simulation simulation(scenario);
  mix_two_streams(simulation);
  const CellFields before = simulation.flow.cell_fields()[0];
  const Gas& gas = scenario.problem.gas;
  const double tau =
      2 * gas.viscosity * std::pow(before.state.temperature, gas.omega - 1) / before.state.density;
  TransientSolver solver(simulation.flow);
  solver.advance(50, tau / 100);
  solver.advance(100, tau / 200);
  const CellFields after = simulation.flow.cell_fields()[0];

  Largest error;
  const int dimension = scenario.mesh.dimension;
  for (int i = 0; i < (dimension == 2 ? 4 : 6); ++i) {
    error.add(std::log(before.stress[i] / after.stress[i]) - 1);
  }
  for (int i = 0; i < dimension; ++i) {
    error.add(std::log(before.heat_flux[i] / after.heat_flux[i]) / gas.prandtl - 1);
  }
  return error.value();
}

TEST(Accuracy, StressRelaxesAtOneOverTauAndHeatFluxAtPrOverTau) {
  const Gas polyatomic{.viscosity = 0.3, .omega = 0.74, .prandtl = 0.72, .internal_dof = 2};
  for (const int dimension : {2, 3}) {
    for (const Gas& gas : {Gas{.viscosity = 0.05}, polyatomic}) {
      const Scenario scenario = make_scenario(periodic(make_box({.dimension = dimension})), gas,
                                              hermite(dimension, 16), uniform({}));
      // The trapezoidal rule itself is off by (dt / tau)^2 / 12, or 5e-6.
      EXPECT_LT(measured(describe(scenario), relaxation_rate_error(scenario)), 2e-5);
    }
  }
}

/// A standing shear wave, weak enough to be linear.
struct ShearWave {
  static constexpr double amplitude = 1e-6;
  Vec3 wave_vector;
  Vec3 direction;

  [[nodiscard]] Vec3 velocity(const Vec3& x) const {
    return amplitude * std::cos(dot(wave_vector, x)) * direction;
  }
  [[nodiscard]] StateField state() const {
    return [*this](const Vec3& x) { return GasState{1, velocity(x), 1}; };
  }
};

/// The share of the wave that is left after `time`, with Pr = 1 and no error in space. Each
/// velocity's Fourier amplitude obeys a' = -i (k . xi) a + (2 xi . u - a) / tau, which is summed
/// here as a Taylor series.
double exact_decay(const ShearWave& wave, const Problem& problem, double time) {
  using Amplitudes = std::vector<std::complex<double>>;
  const VelocitySet& set = problem.velocities;
  const auto along = [&](std::size_t k) { return dot(set.nodes[k], wave.direction); };
  const auto velocity_of = [&](const Amplitudes& a) {
    std::complex<double> sum;
    for (std::size_t k = 0; k < set.size(); ++k) {
      sum += set.weights[k] * std::exp(-dot(set.nodes[k], set.nodes[k])) / pi * along(k) * a[k];
    }
    return sum;
  };
  Amplitudes amplitudes(set.size());
  for (std::size_t k = 0; k < set.size(); ++k) amplitudes[k] = 2 * along(k);

  constexpr int pieces = 100;
  const double tau = 2 * problem.gas.viscosity;
  for (int piece = 0; piece < pieces; ++piece) {
    Amplitudes term = amplitudes;
    for (int power = 1; power <= 12; ++power) {
      const std::complex<double> velocity = velocity_of(term);
      for (std::size_t k = 0; k < set.size(); ++k) {
        const std::complex<double> loss(1 / tau, dot(wave.wave_vector, set.nodes[k]));
        term[k] = time / pieces / power * (2 * along(k) * velocity / tau - loss * term[k]);
        amplitudes[k] += term[k];
      }
    }
  }
  return velocity_of(amplitudes).real();
}

/// The RMS error in velocity, relative to the wave's amplitude.
double shear_wave_error(int cells, const CellStyle& style, double viscosity) {
  constexpr double time = 0.2;
  const ShearWave wave{{2 * pi, 2 * pi}, Vec3{1, -1} / std::numbers::sqrt2};
  const Scenario scenario =
      make_scenario(periodic(make_box({.cells = {cells, cells, 1}, .style = style})),
                    {.viscosity = viscosity, .prandtl = 1}, hermite(2, 6), wave.state());
  Simulation simulation(scenario);
  simulation.march_for(time);
  const double decay = exact_decay(wave, scenario.problem, time);
  const std::vector<CellFields> fields = simulation.flow.cell_fields();
  double sum = 0;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const Cell& cell = simulation.subdomain.cells[i];
    const Vec3 error = fields[i].state.velocity - decay * wave.velocity(cell.centre);
    sum += cell.volume * dot(error, error);
  }
  return std::sqrt(sum) / ShearWave::amplitude;
}

void expect_second_order(CellPattern pattern) {
  for (const double distortion : {0.0, 0.3}) {
    for (const double viscosity : {1.0, 0.02}) {
      const double coarse = shear_wave_error(24, {pattern, distortion}, viscosity);
      const double fine = shear_wave_error(48, {pattern, distortion}, viscosity);
      const std::string what = fmt::format("distortion {}, viscosity {}, error {:.2e}, order",
                                           distortion, viscosity, fine);
      EXPECT_GT(measured(what, std::log2(coarse / fine)), 1.8);
      EXPECT_LT(fine, 2e-3);
    }
  }
}

TEST(Accuracy, IsSecondOrderOnQuadrilaterals) {
  expect_second_order(CellPattern::whole);
}

TEST(Accuracy, IsSecondOrderOnTriangles) {
  expect_second_order(CellPattern::simplices);
}

TEST(Accuracy, ShearDecaysAtTheNavierStokesRateInThickCells) {
  // Cells are 30 mean free paths wide. Free streaming across faces would multiply the rate.
  constexpr double viscosity = 2e-4;
  constexpr double time = 2;
  const ShearWave wave{{2 * pi, 0}, {0, 1}};
  for (const int dimension : {2, 3}) {
    const Scenario scenario =
        make_scenario(periodic(make_box({.dimension = dimension, .cells = {128, 1, 1}})),
                      {.viscosity = viscosity}, hermite(dimension, 6), wave.state());
    Simulation simulation(scenario);
    const auto crest = [&] { return simulation.flow.cell_fields()[0].state.velocity[1]; };
    const double before = crest();
    simulation.march_for(time);
    const double rate = std::log(before / crest()) / time;
    EXPECT_NEAR(
        measured(describe(scenario) + ", rate over nu k^2", rate / (viscosity * 4 * pi * pi)), 1,
        0.01);
  }
}

TEST(Accuracy, AFaintFlowIsMarchedInProportionToItsDrive) {
  const auto response_to = [](double speed) {
    Scenario box = make_scenario(distorted_box(2, 6), {.viscosity = 0.1}, coarse_atgj(2),
                                 uniform({}), wall(1));
    box.problem.boundaries[3] = wall(1, {speed, 0});
    Simulation simulation(box);
    simulation.march(100);
    std::vector<Vec3> velocities;
    for (const CellFields& cell : simulation.flow.cell_fields()) {
      velocities.push_back(cell.state.velocity / speed);
    }
    return velocities;
  };
  const std::vector<Vec3> faint = response_to(1e-6);
  const std::vector<Vec3> fainter = response_to(1e-8);
  Largest size;
  Largest error;
  for (std::size_t cell = 0; cell < faint.size(); ++cell) {
    size.add(faint[cell]);
    error.add(faint[cell] - fainter[cell]);
  }
  EXPECT_GT(size.value(), 0.1);
  EXPECT_LT(measured("difference over the drive", error.value()), 2e-6);
}

}  // namespace
}  // namespace rarefy

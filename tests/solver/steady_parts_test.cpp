// The general parts of the steady iteration, on problems whose answers are known.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numeric>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/parallel/krylov.hpp"
#include "rarefy/solver/steady/iteration_error.hpp"
#include "rarefy/solver/steady/mixer.hpp"
#include "rarefy/solver/steady/sweep/upstream_order.hpp"
#include "support/simulation.hpp"

namespace rarefy {
namespace {

/// Of x -> 1 + rate x, entry by entry. Plain iteration crawls with one and diverges with another.
constexpr std::array<double, 4> growth_rates{0.999, 0.9, -0.5, -3};

Evaluation evaluate_linear_map(const std::vector<double>& x) {
  Evaluation evaluation;
  for (std::size_t i = 0; i < x.size(); ++i) {
    evaluation.image.push_back(1 + growth_rates[i] * x[i]);
    evaluation.residual.push_back(evaluation.image[i] - x[i]);
  }
  return evaluation;
}

TEST(Mixer, SolvesALinearMapInAsManyStepsAsItHasRates) {
  const Communicator ranks(MPI_COMM_SELF);
  Mixer mixer(ranks);
  std::vector<double> x(growth_rates.size());
  for (std::size_t step = 0; step <= growth_rates.size() + 1; ++step) {
    x = mixer.extrapolate(evaluate_linear_map(x)).point;
  }
  for (std::size_t i = 0; i < x.size(); ++i) EXPECT_NEAR(x[i] * (1 - growth_rates[i]), 1, 1e-6);
}

TEST(Mixer, InterpolatesOnlyBetweenItsLastTwoImages) {
  const Communicator ranks(MPI_COMM_SELF);
  const auto between = [&](double earlier_residual, double later_residual) {
    Mixer mixer(ranks);
    mixer.interpolate({{0}, {earlier_residual}, {}});
    return mixer.interpolate({{1}, {later_residual}, {}})[0];
  };
  EXPECT_DOUBLE_EQ(between(1, -3), 0.25);
  EXPECT_DOUBLE_EQ(between(1, 0.9), 1);  // The residual would vanish at 10.
}

TEST(Mixer, TellsASwingFromACrawl) {
  const Communicator ranks(MPI_COMM_SELF);
  Mixer mixer(ranks);
  EXPECT_FALSE(mixer.swings({{0, 0}, {1, 1}, {}}));
  mixer.interpolate({{0, 0}, {1, 1}, {}});
  EXPECT_FALSE(mixer.swings({{1, 1}, {1.2, -1}, {}}));
  EXPECT_TRUE(mixer.swings({{1, 1}, {1.2, -1}, {1, 2}}));
}

TEST(KrylovSolver, SumsTheSeriesOfALinearMap) {
  const auto scale = [](std::span<const double> x, std::span<double> image) {
    for (std::size_t i = 0; i < x.size(); ++i) image[i] = growth_rates[i] * x[i];
  };
  KrylovSolver solver(Communicator(MPI_COMM_SELF), growth_rates.size(), "test_", {1e-12, 10, 10},
                      scale);
  std::vector<double> x(growth_rates.size(), 1);
  solver.solve(x);
  for (std::size_t i = 0; i < x.size(); ++i) EXPECT_NEAR(x[i] * (1 - growth_rates[i]), 1, 1e-9);
}

/// The estimate over the true error, when a force or a density nears 1 geometrically.
double overestimate(double rate, bool of_a_load) {
  const Simulation simulation(cavity(make_box({.cells = {2, 2, 1}}), 1));
  IterationError error(simulation.subdomain);
  double left = 1e-3;
  for (int iteration = 0; iteration < 12; ++iteration) {
    left *= rate;
    const PatchLoads patch{
        .area = 1, .force = {of_a_load ? 1 + left : 1, 0}, .incident_mass_flow = 1};
    const SourceMoments cell{{of_a_load ? 1 : 1 + left, {}, 1}, {}};
    error.note({patch}, std::vector(4, cell), 1);
  }
  return error.estimate() / std::abs(left);
}

TEST(IterationError, BoundsWhatAGeometricSeriesHasLeft) {
  for (const bool of_a_load : {true, false}) {
    for (const double rate : {0.5, 0.9, 0.99, -0.9}) {
      EXPECT_GT(overestimate(rate, of_a_load), 0.99) << rate;
    }
    EXPECT_LT(overestimate(0.99, of_a_load), 1.01);
  }
}

TEST(UpstreamOrders, PutEveryCellAfterThoseUpstreamOfIt) {
  const Mesh triangles = distorted_box(2, 20, CellPattern::simplices);
  const Subdomain mesh = distribute(&triangles, Communicator(MPI_COMM_SELF));
  UpstreamOrders orders(mesh);
  for (const Vec3& direction : {Vec3{1, 0.3}, Vec3{0.2, 1}, Vec3{-1, 0.7}, Vec3{0, -1}}) {
    std::vector<int> visits(mesh.owned_cell_count);
    int early = 0;
    for (const int cell : orders.along(direction)) {
      for (const FaceSide& side : mesh.cell_faces[cell]) {
        if (leaving(mesh, side, direction) < 0 && visits[cell_across(mesh, side)] == 0) ++early;
      }
      ++visits[cell];
    }
    EXPECT_EQ(early, 0);
    EXPECT_EQ(visits, std::vector<int>(visits.size(), 1));
  }
}

}  // namespace
}  // namespace rarefy

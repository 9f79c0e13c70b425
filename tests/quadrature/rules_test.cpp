#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "rarefy/core/error.hpp"
#include "rarefy/quadrature/directions.hpp"
#include "rarefy/quadrature/gauss_rule.hpp"
#include "sets.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

double monomial(const Vec3& v, int a, int b, int c) {
  return std::pow(v[0], a) * std::pow(v[1], b) * std::pow(v[2], c);
}

/// The mean of |x|^power under exp(-x^2).
double gaussian_moment(int power) {
  return std::tgamma((power + 1) / 2.0) / std::sqrt(pi);
}

TEST(Atgj, MatchesThePapersRadiiAndWeights) {
  std::ifstream file(RAREFY_SOURCE_DIR "/tests/quadrature/data/atgj_radial.csv");
  std::string line;
  std::getline(file, line);
  int rows = 0;
  for (; std::getline(file, line); ++rows) {
    std::ranges::replace(line, ',', ' ');
    AtgjRule rule;
    double alpha = 0;
    int i = 0;
    double radius = 0;
    double weight = 0;
    std::istringstream(line) >> rule.radial >> alpha >> rule.lambda >> i >> radius >> weight;
    rule.alpha = alpha;
    const AtgjRing ring = atgj_rings(rule, 2)[i];
    EXPECT_NEAR(ring.radius / radius, 1, 1e-11) << line;
    EXPECT_NEAR(ring.jacobi_weight / weight, 1, weight < 1e-10 ? 1e-8 : 1e-11) << line;
  }
  EXPECT_EQ(rows, 36);
}

TEST(Atgj, IntegratesItsOwnWeightFunctionExactly) {
  AtgjRule rule = atgj(8, 12, 5);
  rule.temperature = 1.7;
  const double alpha = pi * 5 / 2;
  const VelocitySet set = make_velocity_set(rule, 2);
  double sum = 0;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const double chi = dot(set.nodes[k], set.nodes[k]) / (5 * 1.7);
    sum += set.weights[k] * std::pow(1 - 2 / pi * std::atan(chi), alpha) / (1 + chi * chi);
  }
  EXPECT_NEAR(sum, pi * pi / 2 * 5 * 1.7 / (alpha + 1), 1e-13);
}

TEST(Atgj, ConvergesOnAMovingMaxwellian) {
  for (const int dimension : {2, 3}) {
    const GasState state{1, {0.6, -0.3, dimension == 3 ? 0.5 : 0}, 1.2};
    const auto error = [&](int radial, int angular) {
      const VelocitySet set = make_velocity_set(atgj(radial, angular, 10), dimension);
      const double energy = average(set, state, [](const Vec3& v) { return dot(v, v); });
      return std::abs(energy - dot(state.velocity, state.velocity) - dimension * 0.6);
    };
    EXPECT_LT(error(8, 16), 1e-4) << dimension;
    EXPECT_LT(error(24, 48), 1e-9) << dimension;
  }
}

TEST(Atgj, FollowsItsCentreAndTemperature) {
  AtgjRule rule = atgj(6, 12, 500);
  rule.centre = {7, -2, 1};
  rule.temperature = 0.01;
  const VelocitySet set = make_velocity_set(rule, 3);
  EXPECT_NEAR(average(set, {1, rule.centre, 0.01}, [](const Vec3& v) { return v[0]; }), 7, 1e-10);
}

TEST(Atgj, KeepsOffTheAxesWhenItCan) {
  for (const int dimension : {2, 3}) {
    for (const Vec3& node : make_velocity_set(atgj(3, 20, 5), dimension).nodes) {
      for (int axis = 0; axis < dimension; ++axis) {
        EXPECT_GT(std::abs(node[axis]), 0.05 * norm(node));
      }
    }
  }
}

TEST(GaussJacobi, IsExactToItsDegree) {
  const LineRule rule = gauss_jacobi(9, 30, 0.5);
  for (int power = 0; power < 18; ++power) {
    double sum = 0;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      sum += rule.weights[i] * std::pow(rule.nodes[i], power);
    }
    EXPECT_NEAR(sum / std::beta(31, power + 1.5), 1, 1e-12) << power;
  }
}

TEST(Directions, IntegrateTheSixthDegreeOnTheSphere) {
  for (const int angular : {8, 12, 18, 45, 64}) {
    const VelocitySet set = make_directions(3, angular, std::nullopt);
    for (const auto& [a, b, c] :
         {std::array{0, 0, 0}, {6, 0, 0}, {0, 0, 6}, {2, 2, 2}, {0, 4, 2}}) {
      double sum = 0;
      for (std::size_t k = 0; k < set.size(); ++k) {
        sum += set.weights[k] * monomial(set.nodes[k], a, b, c);
      }
      const double gammas =
          std::pow(pi, 1.5) * gaussian_moment(a) * gaussian_moment(b) * gaussian_moment(c);
      EXPECT_NEAR(sum, 2 * gammas / std::tgamma((a + b + c + 3) / 2.0), 1e-12) << angular;
    }
  }
}

TEST(HalfRangeHermite, IsExactOnAHalfRangeToItsDegree) {
  for (const int points : {4, 12, 28, 100, 200}) {
    const VelocitySet set = make_velocity_set(HalfRangeHermiteRule{points, 1}, 2);
    EXPECT_EQ(set.size(), points * points);
    for (const int power : {0, 1, points / 2, points - 1}) {
      const double sum =
          average(set, {}, [&](const Vec3& v) { return v[0] > 0 ? std::pow(v[0], power) : 0; });
      EXPECT_NEAR(2 * sum / gaussian_moment(power), 1, 1e-11) << points << " " << power;
    }
  }
}

TEST(HalfRangeHermite, ScalesWithTemperatureInThreeDimensions) {
  const VelocitySet set = make_velocity_set(HalfRangeHermiteRule{6, 4}, 3);
  EXPECT_NEAR(average(set, {1, {}, 4}, [](const Vec3& v) { return std::abs(v[2]); }),
              2 / std::sqrt(pi), 1e-13);
}

TEST(NewtonCotes, IsExactToTheDegreeOfItsPanels) {
  for (const auto& [points, degree] : {std::pair{101, 4}, {161, 4}, {201, 4}, {11, 2}, {10, 0}}) {
    const VelocitySet set = make_velocity_set(NewtonCotesRule{points, 2}, 2);
    double sum = 0;
    for (std::size_t k = 0; k < set.size(); ++k) {
      sum += set.weights[k] * std::pow(set.nodes[k][1], degree);
    }
    EXPECT_NEAR(sum, 4 * std::pow(2, degree + 2) / (degree + 1), 1e-10) << points;
  }
}

TEST(VelocityRule, GivesTheCountedNodesWithPositiveWeightsUpToItsLimits) {
  AtgjRule uneven = atgj(3, 8, 5);
  uneven.angular = {8, 21, 12};
  AtgjRule flat = atgj(128, 4, 1e-6);
  flat.alpha = 0;
  for (const int dimension : {2, 3}) {
    for (const VelocityRule& rule :
         std::vector<VelocityRule>{atgj(8, 45, 5), uneven, flat, atgj(128, 4, 1e6),
                                   HalfRangeHermiteRule{28, 1}, NewtonCotesRule{21, 4}}) {
      const VelocitySet set = make_velocity_set(rule, dimension);
      EXPECT_EQ(set.size(), count_nodes(rule, dimension));
      EXPECT_TRUE(std::ranges::all_of(set.weights, [](double w) {
        return w > 0 && std::isfinite(w);
      })) << to_toml(rule, dimension);
    }
  }
}

TEST(VelocityRule, NamesEveryFault) {
  AtgjRule rule = atgj(1, 3, std::nan(""));
  rule.alpha = -1;
  rule.theta0 = 45;
  rule.temperature = 0;
  rule.centre = {0, 0, 1};
  std::string keys;
  for (const ParameterFault& fault : validate(rule, 2)) {
    keys += fault.key + " ";
  }
  EXPECT_EQ(keys, "radial angular lambda alpha theta0 temperature centre ");
  rule = atgj(3, 8, 5);
  rule.angular = {8, 8};
  EXPECT_THROW(make_velocity_set(rule, 2), Error);
  EXPECT_THROW(make_velocity_set(HalfRangeHermiteRule{7, 1}, 2), Error);
  EXPECT_THROW(count_nodes(NewtonCotesRule{2001, 4}, 3), Error);
}

TEST(VelocityRule, PrintsInTheUnitsOfTheCase) {
  AtgjRule rule = atgj(2, 8, 5);
  rule.angular = {8, 12};
  rule.centre = {2, 0};
  EXPECT_EQ(to_toml(rule, 2, {.speed = 350, .temperature = 300}),
            "[velocity]\nrule = \"atgj\"\nradial = 2\nangular = [8, 12]\nlambda = 5\n"
            "temperature = 300\ncentre = [700, 0]\n");
}

}  // namespace
}  // namespace rarefy

#include "rarefy/quadrature/directions.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

/// Half a step keeps an even count symmetric about both axes, and a multiple of four off them. An
/// odd count has one symmetry, for which a node must lie on the mirror: we take x -> -x.
double default_theta0(int count) {
  return count % 2 == 0 ? pi / count : pi / 2;
}

/// Appends a circle of latitude at height `z`, whose nodes' weights sum to 2 pi `weight`.
void add_circle(VelocitySet& set, int count, std::optional<double> theta0, double z,
                double weight) {
  const double radius = std::sqrt(1 - z * z);
  const double first = theta0.value_or(default_theta0(count));
  // A node on an axis must have an exact zero, or round-off would choose its upwind side.
  const auto snapped = [](double value) { return std::abs(value) < 1e-14 ? 0.0 : value; };
  for (int j = 0; j < count; ++j) {
    const double theta = first + 2 * pi * j / count;
    set.nodes.emplace_back(radius * snapped(std::cos(theta)), radius * snapped(std::sin(theta)), z);
    set.weights.push_back(weight * 2 * pi / count);
  }
}

/// Even, so that no node lies in the plane z = 0.
int latitude_count(int angular) {
  return 2 * ((angular + 3) / 4);
}

/// Keeps the equator's spacing, in steps of four. With eight or more steps, a circle is exact for
/// polynomials up to the seventh degree.
int longitude_count(int angular, int latitude, std::optional<double> theta0) {
  if (theta0) {
    return angular;
  }
  const double polar_angle = pi * (latitude + 0.75) / (latitude_count(angular) + 0.5);
  const int spare = 4 * static_cast<int>(angular * (1 - std::sin(polar_angle)) / 4 + 0.25);
  return std::max(angular - spare, std::min(angular, 8 + angular % 4));
}

}  // namespace

VelocitySet make_directions(int dimension, int angular, std::optional<double> theta0) {
  VelocitySet set;
  set.dimension = dimension;
  if (dimension == 2) {
    add_circle(set, angular, theta0, 0, 1);
    return set;
  }
  const LineRule legendre = gauss_jacobi(latitude_count(angular), 0, 0);
  for (const double side : {1.0, -1.0}) {
    for (int latitude = 0; latitude < latitude_count(angular) / 2; ++latitude) {
      add_circle(set, longitude_count(angular, latitude, theta0), theta0,
                 side * (1 - 2 * legendre.nodes[latitude]), 2 * legendre.weights[latitude]);
    }
  }
  return set;
}

std::size_t count_directions(int dimension, int angular, std::optional<double> theta0) {
  if (dimension == 2) {
    return angular;
  }
  std::size_t count = 0;
  for (int latitude = 0; latitude < latitude_count(angular) / 2; ++latitude) {
    count += longitude_count(angular, latitude, theta0);
  }
  return 2 * count;
}

}  // namespace rarefy

#include "rarefy/quadrature/half_range_hermite.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {
namespace {

/// Stands in for exp(-x^2) dx on x > 0, to round-off, for the polynomials of a `points`-point rule.
LineRule discretised_weight(int points) {
  const double length = 2 * std::sqrt(points) + 6;
  LineRule rule = gauss_jacobi(4 * points + 60, 0, 0);
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    rule.nodes[i] *= length;
    rule.weights[i] *= length * std::exp(-rule.nodes[i] * rule.nodes[i]);
  }
  return rule;
}

/// Stieltjes's procedure. The known recursion for these coefficients loses a digit at each step.
Recurrence half_range_recurrence(int points) {
  const auto [x, weights] = discretised_weight(points);
  Recurrence recurrence;
  recurrence.mass = std::sqrt(std::numbers::pi) / 2;

  // The orthonormal polynomials at x, times the root of the weight.
  std::vector<double> previous(x.size());
  std::vector<double> current(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    current[i] = std::sqrt(weights[i] / recurrence.mass);
  }
  double length = 0;
  for (int k = 0; k < points; ++k) {
    double mean = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      mean += x[i] * current[i] * current[i];
    }
    for (std::size_t i = 0; i < x.size(); ++i) {
      previous[i] = (x[i] - mean) * current[i] - length * previous[i];
    }
    previous.swap(current);
    length = std::sqrt(std::inner_product(current.begin(), current.end(), current.begin(), 0.0));
    for (double& value : current) {
      value /= length;
    }
    recurrence.diagonal.push_back(mean);
    recurrence.off_diagonal.push_back(length);
  }
  recurrence.off_diagonal.pop_back();
  return recurrence;
}

}  // namespace

VelocitySet make_half_range_hermite(const HalfRangeHermiteRule& rule, int dimension) {
  const int half = rule.points / 2;
  const LineRule gauss = gauss_rule(half_range_recurrence(half));
  const double speed = std::sqrt(rule.temperature);
  LineRule axis;
  for (int i = -half; i < half; ++i) {
    const int k = i < 0 ? -1 - i : i;
    const double x = gauss.nodes[k];
    axis.nodes.push_back(i < 0 ? -speed * x : speed * x);
    axis.weights.push_back(speed * gauss.weights[k] * std::exp(x * x));
  }
  return tensor_product(axis, dimension);
}

}  // namespace rarefy

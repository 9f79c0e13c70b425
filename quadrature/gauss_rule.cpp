#include "rarefy/quadrature/gauss_rule.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace rarefy {
namespace {

/// The Christoffel number. The eigenvectors would give it only to an absolute accuracy, and the
/// outer weights are later divided by a weight function that is just as small.
double weight_at(const Recurrence& recurrence, double node) {
  double previous = 0;
  double current = 1;
  double sum_of_squares = 1;
  for (std::size_t k = 0; k < recurrence.off_diagonal.size(); ++k) {
    const double back = k == 0 ? 0 : recurrence.off_diagonal[k - 1] * previous;
    previous = current;
    current = ((node - recurrence.diagonal[k]) * current - back) / recurrence.off_diagonal[k];
    sum_of_squares += current * current;
  }
  return recurrence.mass / sum_of_squares;
}

/// Euler's B(alpha + 1, beta + 1), through logarithms because alpha can be large.
double jacobi_mass(double alpha, double beta) {
  if (beta == 0) {
    return 1 / (alpha + 1);
  }
  const long double a = alpha + 1;
  const long double b = beta + 1;
  int sign = 0;
  return static_cast<double>(
      std::exp(lgammal_r(a, &sign) + lgammal_r(b, &sign) - lgammal_r(a + b, &sign)));
}

}  // namespace

LineRule gauss_rule(const Recurrence& recurrence) {
  const auto size = static_cast<Eigen::Index>(recurrence.diagonal.size());
  const Eigen::VectorXd diagonal = Eigen::VectorXd::Map(recurrence.diagonal.data(), size);
  const Eigen::VectorXd off_diagonal =
      Eigen::VectorXd::Map(recurrence.off_diagonal.data(), size - 1);
  // Eigen's test for a negligible entry assumes a matrix of unit size.
  const double scale = diagonal.cwiseAbs().maxCoeff();
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal / scale, off_diagonal / scale, Eigen::EigenvaluesOnly);

  LineRule rule;
  for (const double eigenvalue : solver.eigenvalues()) {
    rule.nodes.push_back(scale * eigenvalue);
    rule.weights.push_back(weight_at(recurrence, rule.nodes.back()));
  }
  return rule;
}

LineRule gauss_jacobi(int points, double alpha, double beta) {
  // The continued-fraction coefficients on (0, 1). Sums and products of these positive numbers give
  // the recurrence without the cancellation that the usual form on (-1, 1) has at large alpha.
  const auto odd = [&](double k) {
    const double s = 2 * k + alpha + beta;
    return (k + beta + 1) * (k + alpha + beta + 1) / ((s + 1) * (s + 2));
  };
  const auto even = [&](double k) {
    const double s = 2 * k + alpha + beta;
    return k == 0 ? 0 : k * (k + alpha) / (s * (s + 1));
  };
  Recurrence recurrence;
  recurrence.mass = jacobi_mass(alpha, beta);
  for (int k = 0; k < points; ++k) {
    recurrence.diagonal.push_back(even(k) + odd(k));
    if (k > 0) {
      recurrence.off_diagonal.push_back(std::sqrt(odd(k - 1) * even(k)));
    }
  }
  return gauss_rule(recurrence);
}

VelocitySet tensor_product(const LineRule& axis, int dimension) {
  const LineRule depth = dimension == 3 ? axis : LineRule{{0.0}, {1.0}};
  VelocitySet set;
  set.dimension = dimension;
  for (std::size_t k = 0; k < depth.nodes.size(); ++k) {
    for (std::size_t j = 0; j < axis.nodes.size(); ++j) {
      for (std::size_t i = 0; i < axis.nodes.size(); ++i) {
        set.nodes.emplace_back(axis.nodes[i], axis.nodes[j], depth.nodes[k]);
        set.weights.push_back(axis.weights[i] * axis.weights[j] * depth.weights[k]);
      }
    }
  }
  return set;
}

}  // namespace rarefy

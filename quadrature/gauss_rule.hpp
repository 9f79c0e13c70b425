#pragma once

#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// A rule on a line, with ascending nodes.
struct LineRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

/// The three-term recurrence of the polynomials orthonormal under a weight of integral `mass`:
/// off_diagonal[k] p[k + 1] = (x - diagonal[k]) p[k] - off_diagonal[k - 1] p[k - 1].
struct Recurrence {
  double mass = 0;
  std::vector<double> diagonal;
  std::vector<double> off_diagonal;  ///< One shorter than the diagonal.
};

/// The Gauss rule with a node for each diagonal entry. Even its tiniest weights are accurate.
LineRule gauss_rule(const Recurrence& recurrence);

/// The Gauss rule on (0, 1) for the weight (1 - r)^alpha r^beta.
LineRule gauss_jacobi(int points, double alpha, double beta);

/// The same rule along each axis.
VelocitySet tensor_product(const LineRule& axis, int dimension);

}  // namespace rarefy

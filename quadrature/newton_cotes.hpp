#pragma once

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// Evenly spaced nodes on [-limit, limit] along each axis, with the weights of Boole's rule if
/// points - 1 is a multiple of 4, of Simpson's if it is even, and otherwise of the trapezoidal
/// rule.
struct NewtonCotesRule {
  int points = 0;
  double limit = 0;
};

/// Takes a rule that `validate` accepts.
VelocitySet make_newton_cotes(const NewtonCotesRule& rule, int dimension);

}  // namespace rarefy

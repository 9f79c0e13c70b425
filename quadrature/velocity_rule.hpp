#pragma once

#include <cstddef>
#include <string>
#include <variant>
#include <vector>

#include "rarefy/quadrature/atgj.hpp"
#include "rarefy/quadrature/half_range_hermite.hpp"
#include "rarefy/quadrature/newton_cotes.hpp"

namespace rarefy {

/// A rule and its parameters, in reduced units.
using VelocityRule = std::variant<AtgjRule, HalfRangeHermiteRule, NewtonCotesRule>;

struct ParameterFault {
  std::string key;      ///< The parameter's name, which is also its key in a case file.
  std::string message;  ///< What it must be, such as "must be even".
};

/// Everything that is wrong with the rule's parameters.
std::vector<ParameterFault> validate(const VelocityRule& rule, int dimension);

// These two throw a bad-input Error for a rule that `validate` does not accept.

VelocitySet make_velocity_set(const VelocityRule& rule, int dimension);
/// The size of the set, found without building it.
std::size_t count_nodes(const VelocityRule& rule, int dimension);

/// The size of the reduced units in those of a case file.
struct RuleUnits {
  double speed = 1;
  double temperature = 1;
};

/// The rule as the [velocity] table of a case file, ending in a newline.
std::string to_toml(const VelocityRule& rule, int dimension, const RuleUnits& units = {});

/// A rule of the same kind with `factor` times the resolution in each direction, and more reach.
VelocityRule refined(const VelocityRule& rule, double factor);

}  // namespace rarefy

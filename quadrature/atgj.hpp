#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"

namespace rarefy {

/// The arctangent Gauss-Jacobi rule: rings in two dimensions, spherical shells in three.
struct AtgjRule {
  int radial = 0;
  /// Angles around a ring or a shell's equator: one count for all, or one each from the inside out.
  std::vector<int> angular;
  double lambda = 0;
  std::optional<double> alpha;   ///< By default pi lambda / 2.
  std::optional<double> theta0;  ///< In radians. The default keeps the mirror symmetries.
  double temperature = 1;
  Vec3 centre;

  [[nodiscard]] int angular_at(int ring) const;
  [[nodiscard]] double alpha_or_default() const;
};

/// One node of the radial rule.
struct AtgjRing {
  double radius = 0;
  double jacobi_weight = 0;
  double weight = 0;  ///< For the integral of f R^(dimension - 1) dR.
};

std::vector<AtgjRing> atgj_rings(const AtgjRule& rule, int dimension);

/// These take a rule that `validate` accepts.
VelocitySet make_atgj(const AtgjRule& rule, int dimension);
std::size_t count_atgj_nodes(const AtgjRule& rule, int dimension);

}  // namespace rarefy

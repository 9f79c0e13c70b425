// Dong, Wang, Chen and Wang, arXiv 2511.00017; docs/velocity-sets.md derives the spherical form.

#include "rarefy/quadrature/atgj.hpp"

#include <cmath>
#include <numbers>

#include "rarefy/quadrature/directions.hpp"
#include "rarefy/quadrature/focused_directions.hpp"
#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {

using std::numbers::pi;

int AtgjRule::angular_at(int ring) const {
  return angular.size() == 1 ? angular.front() : angular[ring];
}

double AtgjRule::alpha_or_default() const {
  return alpha.value_or(pi * lambda / 2);
}

std::vector<AtgjRing> atgj_rings(const AtgjRule& rule, int dimension) {
  const double alpha = rule.alpha_or_default();
  const double beta = dimension / 2.0 - 1;
  const double scale = rule.lambda * rule.temperature;
  const LineRule jacobi = gauss_jacobi(rule.radial, alpha, beta);

  std::vector<AtgjRing> rings;
  for (int i = 0; i < rule.radial; ++i) {
    const double r = jacobi.nodes[i];
    const double chi = std::tan(pi * r / 2);
    // R^(d - 1) dR = (pi / 4) scale^(d / 2) chi^beta (1 + chi^2) dr
    const double jacobian = pi / 4 * scale * std::pow(scale * chi, beta) * (1 + chi * chi);
    const double jacobi_function = std::exp(alpha * std::log1p(-r)) * std::pow(r, beta);
    rings.push_back({.radius = std::sqrt(scale * chi),
                     .jacobi_weight = jacobi.weights[i],
                     .weight = jacobian * jacobi.weights[i] / jacobi_function});
  }
  return rings;
}

VelocitySet make_atgj(const AtgjRule& rule, int dimension) {
  const std::vector<AtgjRing> rings = atgj_rings(rule, dimension);
  VelocitySet set;
  set.dimension = dimension;
  for (int i = 0; i < rule.radial; ++i) {
    const int angular = rule.angular_at(i);
    const VelocitySet directions =
        rule.is_focused()
            ? make_focused_directions(dimension, angular, rule.focusing, rings[i].radius)
            : make_directions(dimension, angular, rule.theta0);
    for (std::size_t j = 0; j < directions.size(); ++j) {
      set.nodes.push_back(rule.centre + rings[i].radius * directions.nodes[j]);
      set.weights.push_back(rings[i].weight * directions.weights[j]);
    }
  }
  return set;
}

std::size_t count_atgj_nodes(const AtgjRule& rule, int dimension) {
  std::size_t count = 0;
  if (rule.is_focused()) {
    int i = 0;
    for (const AtgjRing& ring : atgj_rings(rule, dimension)) {
      count +=
          count_focused_directions(dimension, rule.angular_at(i++), rule.focusing, ring.radius);
    }
    return count;
  }
  for (int i = 0; i < rule.radial; ++i) {
    count += count_directions(dimension, rule.angular_at(i), rule.theta0);
  }
  return count;
}

}  // namespace rarefy

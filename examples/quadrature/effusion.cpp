// Integrates a Maxwellian at rest over an ATGJ velocity set. The exact density is 1, and the exact
// flux through a small hole is 1 / (2 sqrt(pi)) = 0.28209.

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>

#include "rarefy/quadrature/velocity_rule.hpp"

int main() {
  rarefy::AtgjRule rule;
  rule.radial = 8;
  rule.angular = {60};
  rule.lambda = 5;
  const rarefy::VelocitySet set = rarefy::make_velocity_set(rule, 2);

  double density = 0;
  double flux = 0;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const rarefy::Vec3& velocity = set.nodes[k];
    const double mass = set.weights[k] * std::exp(-dot(velocity, velocity)) / std::numbers::pi;
    density += mass;
    flux += mass * std::max(velocity[0], 0.0);
  }
  std::cout << "velocities " << set.size() << "\ndensity " << density << "\nflux " << flux << '\n';
}

#pragma once

#include "rarefy/mesh/generators.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"
#include "rarefy/solver/problem.hpp"

namespace rarefy {

struct Workload {
  Mesh mesh;
  Problem problem;
  GasState initial;
  double tolerance = 1e-8;
};

/// The unit square or cube with a hot top wall.
Workload thermal_cavity(const BoxSpec& box, const VelocityRule& rule, double knudsen,
                        double hot = 400.0 / 300, double cold = 200.0 / 300);
/// Mach 5 past a square: 33,300 cells, 1,200 velocities and the limiter.
Workload square_cylinder();
/// The same mesh with its cells in random order.
Mesh shuffled(const Mesh& mesh);

}  // namespace rarefy

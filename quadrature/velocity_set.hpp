#pragma once

#include <cstddef>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// Nodes and weights in reduced units: the integral of f is the sum of weights[k] f(nodes[k]).
/// Weights are positive.
struct VelocitySet {
  int dimension = 2;
  std::vector<Vec3> nodes;
  std::vector<double> weights;

  [[nodiscard]] std::size_t size() const { return nodes.size(); }
};

}  // namespace rarefy

#pragma once

#include <vector>

#include "rarefy/core/gas_state.hpp"

namespace rarefy {

/// What is known about a flow before it is solved, in reduced units. Lists may repeat themselves.
struct FlowConditions {
  int dimension = 2;
  std::vector<GasState> gas_states;    ///< Initial states and those of open boundaries.
  std::vector<GasState> wall_states;   ///< Their densities are not used.
  std::vector<Vec3> symmetry_normals;  ///< Of unit length.
  bool vacuum = false;                 ///< Some boundary lets the gas expand freely.
  double gamma = 5.0 / 3.0;
  /// The longest mean free path among the gas states, over the size of the body or the vessel.
  double knudsen = 1;
};

}  // namespace rarefy

#pragma once

#include <algorithm>
#include <vector>

#include "rarefy/solver/flow.hpp"

// For code that treats each species of a mixture as it treats one gas. A "gas" is either, in its
// own units.

namespace rarefy {

inline std::size_t gas_count(const Flow& flow) {
  return std::max<std::size_t>(flow.species_count(), 1);
}

inline Flow& gas_of(Flow& flow, std::size_t gas) {
  return flow.species_count() > 0 ? flow.species(gas) : flow;
}

inline const Flow& gas_of(const Flow& flow, std::size_t gas) {
  return flow.species_count() > 0 ? flow.species(gas) : flow;
}

inline const Solution& gas_of(const Solution& solution, std::size_t gas) {
  return solution.species.empty() ? solution : solution.species[gas];
}

/// For each gas, its state in each owned cell.
using GasStates = std::vector<std::vector<GasState>>;

inline GasStates states_of(const Solution& solution) {
  GasStates states(std::max<std::size_t>(solution.species.size(), 1));
  for (std::size_t gas = 0; gas < states.size(); ++gas) {
    for (const CellFields& cell : gas_of(solution, gas).cells) states[gas].push_back(cell.state);
  }
  return states;
}

/// Collective.
inline void initialise_gases(Flow& flow, const GasStates& states) {
  for (std::size_t gas = 0; gas < states.size(); ++gas) gas_of(flow, gas).initialise(states[gas]);
  flow.set_stored_time_step(0);
}

/// Whether a species is no more than the trace that stands for none of it. The two amounts count
/// molecules alike.
inline bool is_absent(double amount, double of_all) {
  return !(amount > 1000 * least_fraction * of_all);
}

}  // namespace rarefy

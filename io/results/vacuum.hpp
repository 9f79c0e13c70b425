#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/solver/solution.hpp"

// The figures of vacuum technology. They take reduced loads, and give the case's units.

namespace rarefy {

/// What one gas, or one species, does at the boundaries.
struct GasLoads {
  Units units;
  std::span<const PatchLoads> patches;
};

/// Those of each of the `species` of a mixture, or else the one gas's `loads`.
std::vector<GasLoads> loads_of_gases(const Case& settings, std::span<const PatchLoads> loads,
                                     std::span<const Solution> species);

/// The mass flow out of the gases as pressure times volume, at the patch's temperature. One that
/// has none takes the reference temperature.
double throughput_of(const Case& settings, std::span<const GasLoads> gases, int patch);

/// The throughput over the fall in pressure, in a steady flow from one inlet to one outlet. The
/// pressures are those of the gas at rest that would send in what each does.
std::optional<double> conductance_of(const Case& settings, std::span<const GasLoads> gases);

}  // namespace rarefy

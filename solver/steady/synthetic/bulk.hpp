#pragma once

#include <span>

#include "rarefy/solver/steady/synthetic/update_limiter.hpp"
#include "rarefy/solver/transport/gases.hpp"

// A mixture in one cell, as one gas. Its pressure must follow a linear update as closely as one
// gas's does, while its traces may change by decades.

namespace rarefy {

/// One species there, in its own units.
struct SpeciesUpdate {
  GasState state;  ///< Where the equations were linearised.
  Unknowns change{};
};

/// The whole gas, in the mixture's units.
struct BulkUpdate {
  GasState state;     ///< Its temperature is 2 p / rho, which gives the speed of its molecules.
  Unknowns change{};  ///< Its density is the number density.
  double shift = 0;   ///< The largest change of a mole fraction.

  /// Over the most that is allowed.
  [[nodiscard]] double ratio() const {
    return std::max(update_ratio(change, state), shift / largest_update);
  }
};

BulkUpdate bulk_of(const Gases& gases, std::span<const SpeciesUpdate> species);

/// Applies the allowed part of the changes to the `limited` states, which may have drifted from the
/// linearised ones. Below its `faint` density, a species merely follows the rest.
void limit_update(const Gases& gases, std::span<const SpeciesUpdate> species,
                  std::span<const double> faint, std::span<LimitedUpdate> limited);

}  // namespace rarefy

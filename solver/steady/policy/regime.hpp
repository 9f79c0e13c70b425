#pragma once

#include <span>

#include "rarefy/solver/transport/steady_rules.hpp"

namespace rarefy {

/// How often a free molecule meets each kind of boundary, per length of its flight.
struct Hits {
  double scatterings = 0;
  double exits = 0;
  double thermostats = 0;  ///< Scatterings by walls of a given temperature.
  double exchanges = 0;    ///< Walls that gas comes or goes through.
};

/// Collective.
Hits hits_per_length(const Discretisation& flow);

/// Whether some boundary sends nothing in. Collective.
bool meets_vacuum(const Discretisation& flow);

/// What makes passes alone slow, each of which follows a molecule for one flight.
struct Regime {
  /// Above 1, collisions do, and the Navier-Stokes equations describe what a pass leaves. Below it
  /// walls do, if anything.
  double continuum = 0;
  /// Those of a molecule before it leaves, or has crossed the domain.
  double collisions = 0;
  /// The flights for which the gas remembers its mass or energy, where walls or a time step make
  /// that long. The round-off of the fluxes is magnified as much.
  double memory = 0;
};

/// `moments` are physical. Collective.
Regime measure_regime(const Discretisation& flow, const SteadyRules& rules,
                      std::span<const SourceMoments> moments);

}  // namespace rarefy

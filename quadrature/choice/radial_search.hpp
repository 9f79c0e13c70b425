#pragma once

#include <span>

#include "rarefy/quadrature/atgj.hpp"
#include "rarefy/quadrature/choice/signal.hpp"

namespace rarefy {

/// A Maxwellian as a rule's centre sees it. Directions do not matter to the radial rule.
struct RadialState {
  double speed = 0;
  double temperature = 1;
  bool emits = false;                   ///< A boundary emits it, so its half-range fluxes matter.
  double importance = 1;                ///< Its errors are scaled by this.
  const SignalError* signal = nullptr;  ///< One that it carries.
};

/// Relative errors that the radial rule alone may have, with exact integration over directions.
struct RadialTolerance {
  double moments = 0;
  double fluxes = 0;
  double reach = 0;      ///< The outer ring lies at most this many thermal speeds beyond any state.
  int fewest_rings = 4;  ///< Maxwellians alone can be met by too few for a gas out of equilibrium.
  double signals = 1;
};

/// The rule with the fewest rings that meets the tolerance, with the alpha and lambda that meet it
/// best; or the best with the most rings allowed. Its angular counts are left empty.
AtgjRule search_radial_rule(std::span<const RadialState> states, const RadialTolerance& tolerance,
                            int dimension);

/// The lowest rungs of the ladder may have this many times the usual errors in moments.
inline constexpr double loosest_rung = 20;

/// The best rule that is so many rungs of the ladder above that one.
AtgjRule search_radial_rule(std::span<const RadialState> states, RadialTolerance tolerance,
                            int dimension, int rung);

/// The part of a state that lies on a ring: the mean of its parts of the mass and the energy.
double ring_share(const AtgjRing& ring, const RadialState& state, int dimension);

/// To `digits` significant decimal digits, so that it prints as it is.
double rounded(double value, int digits);

}  // namespace rarefy

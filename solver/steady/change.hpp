#pragma once

#include <algorithm>
#include <span>

#include "rarefy/solver/steady/variables.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// The sizes of one iteration's change. It includes the whole synthetic acceleration, so it
/// estimates the error even where diffusion is slow. All but the worst cell are the same on every
/// rank.
struct Change {
  double rms = 0;
  double swept = 0;  ///< The same for the pass alone, if an acceleration could have undone it.
  double largest = 0;
  /// With velocity against the flow's own, if that is slow: how far from linear the step was.
  double relative_update = 0;
  double departure = 0;  ///< Of the flow itself from a uniform equilibrium, measured as `rms` is.
  double shortest_path = 0;  ///< The least free path of the true gas.
  int worst_cell = no_cell;  ///< The one with the largest change, if this rank owns it.
  int worst_species = 0;

  [[nodiscard]] double residual() const { return std::max(rms, swept); }
};

/// That of a mixture: of the species before this one, and of this one.
Change combined(const Change& before, const Change& own, int species);

/// `moments` and `changes` are for each owned cell, and `wall_changes` for any wall fluxes that are
/// iterated with them. Collective.
Change measure_change(const Discretisation& flow, std::span<const SourceMoments> moments,
                      std::span<const Variables> changes, std::span<const double> wall_changes,
                      double extra_path);

/// The largest difference among what the boundaries impose, and what a body force adds to that.
/// Without any, the steady state is a uniform equilibrium. Collective.
double measure_driving(const Discretisation& flow);

}  // namespace rarefy

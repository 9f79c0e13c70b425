#pragma once

#include <span>

#include "rarefy/solver/transport/gases.hpp"
#include "rarefy/solver/transport/steady_rules.hpp"

namespace rarefy {

struct SpeciesRules {
  SteadyRules& rules;
  std::span<const SourceMoments> moments;  ///< That they were chosen for.
};

/// Makes the species of a mixture one gas on each face, after each has chosen its rules.
///
/// Each limits its own slopes, so their pressures would not add up to an even one, and in a dense
/// gas that would drive a flow far faster than diffusion. One factor on all of them mends the sum.
/// An opening learns what the whole gas does beside it.
void reconcile_faces(const Gases& gases, std::span<const SpeciesRules> species);

}  // namespace rarefy

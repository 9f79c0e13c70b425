#pragma once

#include "rarefy/study/setup/plan.hpp"

// Where a steady run starts on the ladder of automatic velocity sets, and where it may end. Rung
// zero is the accuracy's usual set. docs/velocity-sets.md describes the ladder.

namespace rarefy {

struct Rungs {
  int first = 0;
  int lowest_last = 0;  ///< Below it, two sets could agree by chance.
  int highest = 0;
};

/// All are zero for a transient run, or a rule that the case gives.
Rungs rungs_of(const Setup& setup, const GasSetup& gas);

/// Whether a run of this plan starts on smaller sets. One from a checkpoint goes on where it was.
bool climbs(const Setup& setup, const Plan& usual);

// These take the plan of the usual sets, and return it unless it climbs. They are collective.

/// What a run starts with.
Plan first_plan(const Setup& setup, const Plan& usual);
/// The largest that it is expected to need.
Plan expected_plan(const Setup& setup, const Plan& usual);

}  // namespace rarefy

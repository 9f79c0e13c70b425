#pragma once

#include "rarefy/study/run/solve.hpp"

namespace rarefy {

/// Solves a steady case ever more finely, until the loads' errors meet `solver.target_error`. Each
/// solution is made in finer/, and then takes the place of the last in the folder of `options`.
/// `first` is the case's own set-up. Collective.
Status run_to_target(Setup& first, const SolveOptions& options, bool resumes, Observer& observer);

}  // namespace rarefy

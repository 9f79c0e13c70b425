#pragma once

#include "rarefy/study/run/solve.hpp"

namespace rarefy {

/// Prints the mesh, patches, gas, velocity set and memory, then the warnings. Collective.
void report_plan(const Setup& setup, const Plan& usual);

/// The same for a run that begins with rays.
void report_ray_plan(const Setup& setup);
void report_round(const RayRound& round);

/// Prints a table of the loads on each patch, the run's warnings, and how it ended.
void report_result(const Setup& setup, const RunRecord& record, const SolveResult& result);

}  // namespace rarefy

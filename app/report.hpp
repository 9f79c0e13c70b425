#pragma once

#include "rarefy/io/results/summary.hpp"
#include "setup.hpp"

namespace rarefy {

/// Prints the mesh, patches, gas, velocity set and memory, then the warnings. Collective.
void report_plan(const Setup& setup, const Plan& plan);

/// Prints a table of the loads on each patch.
void report_loads(const Setup& setup, const Summary::Results& results);

}  // namespace rarefy

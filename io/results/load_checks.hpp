#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/solver/solution.hpp"

// Signs in a run's loads that they are wrong. These take reduced loads, one for each patch.

namespace rarefy {

/// A warning for each pressure boundary that is more than 2 % from its target, and for each wall
/// that cannot pass its heat flux.
std::vector<std::string> missed_targets(const Case& settings, std::span<const PatchLoads> loads);

/// A warning for each plane whose error, by rays, is over the tolerance.
std::vector<std::string> rough_planes(const Case& settings, std::span<const double> errors,
                                      double tolerance);

/// A warning for each wall that compresses the gas too much for its motion to count as steady.
std::vector<std::string> squeezed_gas(const Case& settings, std::span<const PatchLoads> loads);

/// A warning if what flows in and what flows out of a steady flow differ by more than 0.5 %.
/// Through a very long passage, that can be so within the solver's tolerance.
std::optional<std::string> missed_balance(std::span<const PatchLoads> loads);

/// A warning if the torques on the boundaries of a steady flow with a turning wall fail to cancel
/// by more than 5 %. The scheme conserves angular momentum only as far as the mesh resolves a
/// swirl.
std::optional<std::string> missed_torque(const Case& settings, std::span<const PatchLoads> loads);

/// A warning for each `outflow` that is mostly subsonic, and passes at least the mass flow
/// `renewal_rate`. Less than that has not had the time to upset a transient flow.
std::vector<std::string> subsonic_outflows(const Case& settings, std::span<const PatchLoads> loads,
                                           double renewal_rate);

}  // namespace rarefy

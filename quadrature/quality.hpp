#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarefy/quadrature/flow_conditions.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"

namespace rarefy {

/// How well a velocity set holds the states of a flow. Each figure is the worst relative one.
struct SetQuality {
  double moment_error = 0;  ///< In a Maxwellian's moments up to the fourth.
  double flux_error = 0;    ///< In the half-range fluxes of mass, momentum and energy of a wall.
  double outer_share = 0;   ///< Of the thermal energy, on the set's outermost nodes.
  GasState worst_state;     ///< The one with the largest moment error.
};

/// The check before a run, over the given states and those that they are expected to produce.
SetQuality assess(const VelocitySet& set, const FlowConditions& conditions);

/// Says what to change if the set is too small or too coarse; empty if it is neither.
std::vector<std::string> quality_warnings(const SetQuality& quality, const VelocityRule& rule,
                                          const RuleUnits& units = {});

/// Throws a bad-input Error if the set cannot hold the flow at all.
void require_usable(const SetQuality& quality, const VelocityRule& rule,
                    const RuleUnits& units = {});

}  // namespace rarefy

#pragma once

#include <span>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/quadrature/choice/quality.hpp"
#include "rarefy/quadrature/flow_conditions.hpp"
#include "rarefy/solver/flow.hpp"

namespace rarefy {

/// The extremes of all ranks' states. Collective.
std::vector<GasState> global_extremes(std::span<const GasState> states,
                                      const Communicator& communicator);

struct Survey {
  FlowConditions conditions;
  /// The flow is steady and its openings feed all of it, so its initial state is not among them.
  bool start_is_a_guess = false;
};

/// What the choice of a velocity set and its check before the run need to know. Collective; only
/// the root's `mesh` is read. The result is the same on every rank, and for any number of ranks.
/// The states of a mixture have its number density.
Survey survey_case(const Case& settings, const Mesh* mesh, const Subdomain& subdomain,
                   std::span<const BoundaryCondition> boundaries, const StateField& initial);

struct ResultSurvey {
  SetQuality quality;
  std::vector<GasState> states;  ///< The extremes of the cells that count.
  /// The case's conditions, with the temperatures that walls have found.
  FlowConditions conditions;
};

/// How well the flow's velocity set holds the solution, with `drift` added to its velocities.
/// Collective; the same on every rank.
ResultSurvey survey_result(const Flow& flow, const FlowConditions& conditions,
                           const Vec3& drift = {});

/// The same for any set. Another than the flow's own is judged by the cells' Maxwellians alone.
ResultSurvey survey_states(const Flow& flow, const VelocitySet& set,
                           const FlowConditions& conditions, const Vec3& drift);

}  // namespace rarefy

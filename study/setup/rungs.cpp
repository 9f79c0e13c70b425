#include "rarefy/study/setup/rungs.hpp"

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/study/survey/ray_effects.hpp"

namespace rarefy {
namespace {

/// The usual sets stay if those of the rungs cannot hold the case, or do not fit.
template <class RungOf>
Plan on_rungs(const Setup& setup, const Plan& usual, const RungOf& rung_of) {
  if (!climbs(setup, usual)) return usual;
  std::vector<SetPlan> sets = usual.sets;
  try {
    for (std::size_t a = 0; a < sets.size(); ++a) {
      const GasSetup& gas = setup.gases()[a];
      FlowConditions conditions = gas.conditions;
      conditions.rung = rung_of(rungs_of(setup, gas));
      if (conditions.rung == 0) continue;
      sets[a] = plan_set(setup, gas, choose_rule(conditions, gas.settings.accuracy),
                         Choice{.rung = conditions.rung});
    }
    return join_sets(setup, std::move(sets));
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    return usual;
  }
}

/// Whether the set below the usual one could meet the accuracy, by the fluxes that walls emit.
bool may_thin_out(const GasSetup& gas) {
  constexpr double largest_flux_error = 0.012;
  if (gas.settings.accuracy != Accuracy::normal) return false;
  FlowConditions conditions = gas.conditions;
  conditions.rung = -1;
  const VelocitySet set = make_velocity_set(choose_rule(conditions, Accuracy::normal), 3);
  return assess(set, conditions, {}).flux_error < largest_flux_error;
}

}  // namespace

Rungs rungs_of(const Setup& setup, const GasSetup& gas) {
  const Case& settings = gas.settings;
  if (settings.rule || settings.solver.mode != SolverMode::steady) return {};
  // On a plane mesh the usual set costs little, and keeps rays out of the fields.
  const int least = setup.subdomain.dimension == 3 && may_thin_out(gas) ? -1 : 0;
  const RayRisk risk = ray_risk(gas.rule, gas.conditions);
  const int last = risk.is_doubtful || risk.blurs_beam ? least + 1 : least;
  // The first has half the angles of that.
  return gas.conditions.dimension == 2 ? Rungs{last - 1, last, 4} : Rungs{last - 2, last, 3};
}

bool climbs(const Setup& setup, const Plan& usual) {
  const SolverSettings& solver = setup.settings.solver;
  return solver.mode == SolverMode::steady && !solver.target_error &&
         std::ranges::any_of(usual.sets, [](const SetPlan& set) {
           return set.choice && !set.choice->is_from_checkpoint;
         });
}

Plan first_plan(const Setup& setup, const Plan& usual) {
  return on_rungs(setup, usual, [](const Rungs& rungs) { return rungs.first; });
}

Plan expected_plan(const Setup& setup, const Plan& usual) {
  return on_rungs(setup, usual, [](const Rungs& rungs) { return std::max(rungs.lowest_last, 0); });
}

}  // namespace rarefy

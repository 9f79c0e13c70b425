#include "rarefy/study/run/load_review.hpp"

#include <algorithm>

#include "rarefy/io/results/load_checks.hpp"
#include "rarefy/study/run/adaptation.hpp"
#include "rarefy/study/survey/signal_checks.hpp"

namespace rarefy {
namespace {

/// Of one gas, whose own `flow` this is.
void review_gas(const Setup& setup, std::size_t index, const Flow& flow,
                const Summary::Results& results, std::vector<std::string>& warnings) {
  const Case& settings = setup.settings;
  const GasSetup& gas = setup.gases()[index];
  if (settings.is_mixture() && settings.solver.mode == SolverMode::steady) {
    if (const auto miss = missed_balance(results.species[index].loads))
      warnings.push_back(gas.about(*miss));
  }
  const auto* given = gas.settings.rule ? std::get_if<AtgjRule>(&*gas.settings.rule) : nullptr;
  if (given != nullptr && given->centre != Vec3{}) {
    if (const auto shear = false_shear(flow)) warnings.push_back(gas.about(*shear));
  }
  for (const std::string& warning : unresolved_drives(settings, index, flow)) {
    warnings.push_back(gas.about(warning));
  }
}

}  // namespace

std::vector<std::string> review_loads(const Setup& setup, const Flow& flow, const RunRecord& record,
                                      const Summary::Results& results) {
  const Case& settings = setup.settings;
  const bool is_steady = settings.solver.mode == SolverMode::steady;
  std::vector<std::string> warnings = missed_targets(settings, results.loads);
  std::ranges::copy(squeezed_gas(settings, results.loads), std::back_inserter(warnings));
  for (const auto& miss : {missed_balance(results.loads), missed_torque(settings, results.loads)}) {
    if (miss && is_steady) warnings.push_back(*miss);
  }
  for (const std::size_t gas : present_gases(flow))
    review_gas(setup, gas, gas_of(flow, gas), results, warnings);
  const double renewal_rate = is_steady ? 0 : record.initial_mass / (2 * record.time);
  std::ranges::copy(subsonic_outflows(settings, results.loads, renewal_rate),
                    std::back_inserter(warnings));
  return warnings;
}

}  // namespace rarefy

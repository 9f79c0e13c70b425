#include "rarefy/study/errors/set_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "rarefy/solver/drivers/load_kinds.hpp"
#include "rarefy/study/errors/load_scales.hpp"

namespace rarefy {
namespace {

/// By `Accuracy`.
constexpr std::array allowed_errors{0.03, 0.01, 0.003};
/// Of the change from the set below, in two dimensions and in three. In two, the rings' error
/// rivals that of the angles, and can cancel it in a change.
constexpr std::array least_factors{0.45, 0.25};
constexpr double most_factor = 4;
/// The gas's pressure on a wall and its incident flow may be this much further off than its loads.
constexpr double leeway = 2;

/// Of the flow that reaches a patch: loads that are fainter drown in the iteration's noise.
constexpr double faintest_load = 1e-5;

/// A scale of zero stays so.
void hold_to(double& scale, double least) {
  if (scale > 0) scale = std::max(scale, least);
}

std::vector<LoadErrors> scales_for_sets(const Setup& setup, const LoadSheet& sheet) {
  std::vector<LoadErrors> scales = sheet.scales;
  const std::size_t places = scales.size() / (1 + setup.species.size());
  for (std::size_t index = 0; index < scales.size(); ++index) {
    const std::size_t patch = index % places;
    if (patch >= setup.subdomain.patches.size()) continue;
    LoadErrors& scale = scales[index];
    for (const LoadKind& kind : load_kinds)
      hold_to(scale.*kind.error, faintest_load * sheet.loads[index].incident_mass_flow);
    // What passes an opening or a port is its load, whatever flies to and fro.
    const bool is_solid = traits_of(setup.settings.boundaries[patch].type).is_solid();
    scale.incident_mass_flow *= is_solid ? leeway : 0;
    // A species' pressure stands for its force.
    if (index >= places) continue;
    scale.mean_pressure *= leeway;
    hold_to(scale.mass_flow, sheet.minor[patch].mass_flow);
    hold_to(scale.heat_flow, sheet.minor[patch].heat_flow);
    hold_to(scale.force, sheet.minor[patch].shear);
  }
  return scales;
}

}  // namespace

double count_angles(std::span<const SetPlan> sets) {
  double count = 0;
  for (const SetPlan& plan : sets) {
    const auto* rule = std::get_if<AtgjRule>(&plan.rule);
    if (!plan.choice || rule == nullptr) continue;
    // The outer ring holds little gas, and takes the spare nodes.
    for (int ring = 0; ring + 1 < rule->radial; ++ring)
      count += rule->angular_at(ring) / (rule->radial - 1.0);
  }
  return count;
}

/// Richardson's estimate, for an error that falls with the square of the step between directions.
SetError estimate_set_error(const Setup& setup, std::span<const SetPlan> sets,
                            const LoadSheet& sheet, const Climb& climb) {
  SetError found;
  if (climb.loads.size() != sheet.loads.size()) return found;
  const double gain = std::pow(count_angles(sets) / climb.angles, 2);
  const double factor = std::clamp(1 / std::max(gain - 1, 1e-9),
                                   least_factors[setup.conditions.dimension - 2], most_factor);
  cover_change(climb.loads, sheet.loads, factor, found.errors);
  found.worst = worst_load(found.errors, scales_for_sets(setup, sheet));
  for (int patch = 0; patch < std::ssize(sheet.minor); ++patch) {
    if (sheet.scales[patch].force == 0) continue;
    const PatchLoads& now = sheet.loads[patch];
    const double error = factor * norm(shear_of(now.force - climb.loads[patch].force, now));
    const double scale = std::max(sheet.minor[patch].shear, faintest_load * now.incident_mass_flow);
    if (scale > 0 && error > scale * found.worst.error)
      found.worst = {error / scale, patch, "shear"};
  }
  return found;
}

double allowed_set_error(const Setup& setup) {
  double allowed = allowed_errors[0];
  for (const GasSetup& gas : setup.gases()) {
    if (gas.settings.rule) continue;
    allowed = std::min(allowed, allowed_errors[static_cast<int>(gas.settings.accuracy)]);
  }
  // A loose tolerance leaves as much in each solution.
  return std::max(allowed, 100 * setup.settings.solver.tolerance);
}

std::vector<LoadErrors> with_shared_error(const Setup& setup, std::vector<LoadErrors> errors) {
  const double least = allowed_set_error(setup) / 10;
  for (LoadErrors& place : errors) {
    for (const LoadKind& kind : load_kinds) hold_to(place.*kind.error, least);
  }
  return errors;
}

}  // namespace rarefy

// docs/velocity-sets.md describes when and how the set changes.

#include "rarefy/study/run/set_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "rarefy/core/error.hpp"
#include "rarefy/quadrature/choice/radial_search.hpp"

#include "rarefy/study/survey/velocity_survey.hpp"

namespace rarefy {
namespace {

constexpr int most_steady_changes = 12;
/// The states of an unconverged flow are not trusted with more growth in one change.
constexpr std::size_t largest_growth = 16;
/// In two dimensions, and in three.
constexpr std::array<std::size_t, 2> most_velocities{20'000, 100'000};

/// By `Accuracy`: loads have settled if more angles move them by less.
constexpr std::array settled_shift{0.03, 0.01, 0.003};

/// With a margin for what is still to come, and rounded so that the ranks' sums do not matter.
std::vector<GasState> anticipated(std::span<const GasState> states, bool is_steady,
                                  const Vec3& drift) {
  std::vector<GasState> result(states.begin(), states.end());
  for (const GasState& state : states) {
    result.push_back({1, state.velocity, (is_steady ? 0.85 : 0.7) * state.temperature});
    if (!is_steady)
      result.push_back({1, 1.25 * state.velocity + 3 * drift, 1.25 * state.temperature});
  }
  for (GasState& state : result) {
    state.temperature = rounded(state.temperature, 2);
    const double grain = std::sqrt(state.temperature) / 8;
    for (double& value : state.velocity.components) value = grain * std::round(value / grain);
  }
  return result;
}

void warm_the_coldest(std::vector<GasState>& states) {
  const double least = 2 * std::ranges::min(states, {}, &GasState::temperature).temperature;
  for (GasState& state : states) state.temperature = std::max(state.temperature, least);
}

}  // namespace

SetWatch::SetWatch(const Setup& setup, std::size_t gas, SetPlan plan,
                   std::vector<std::size_t>& sizes)
    : setup_(setup),
      gas_(setup.gases()[gas]),
      index_(gas),
      sizes_(sizes),
      plan_(std::move(plan)),
      conditions_(gas_.conditions) {
  if (plan_.choice) conditions_.angle_factor = plan_.choice->angle_factor;
}

bool SetWatch::is_steady() const {
  return gas_.settings.solver.mode == SolverMode::steady;
}

/// A transient flow cannot forget an error, so it changes its set before the check would warn.
double SetWatch::margin() const {
  return is_steady() ? 1 : 2;
}

bool SetWatch::is_outgrown(SetQuality quality) const {
  quality.moment_error *= gas_.settings.accuracy == Accuracy::fine ? 10 * margin() : margin();
  quality.outer_share *= margin();
  return !quality_warnings(quality, plan_.rule).empty();
}

bool SetWatch::has_doubtful_loads() const {
  const RayRisk risk = ray_risk(plan_.rule, conditions_);
  if (!is_steady()) return risk.blurs_beam;
  const bool is_on_trial = plan_.choice->angle_factor > 1;
  return !plan_.choice->has_settled_rays && (is_on_trial || risk.is_doubtful || risk.blurs_beam);
}

bool SetWatch::may_need_angles() const {
  return plan_.choice && has_doubtful_loads();
}

void SetWatch::expect(std::optional<SetPlan> next) {
  next_ = std::move(next);
  sizes_[index_] = (next_ ? *next_ : plan_).set.size();
}

bool SetWatch::propose(const FlowConditions& conditions, std::string reason) {
  const int dimension = conditions.dimension;
  const VelocityRule rule = choose_rule(conditions, gas_.settings.accuracy);
  const std::size_t present = std::max(plan_.set.size(), count_nodes(gas_.rule, dimension));
  const std::size_t most =
      std::min(largest_growth * present, std::max(most_velocities[dimension - 2], 2 * present));
  if (!validate(rule, dimension).empty() || count_nodes(rule, dimension) > most) return false;
  try {
    std::vector<std::size_t> sizes = sizes_;
    sizes[index_] = count_nodes(rule, dimension);
    require_room(setup_, sizes);
    expect(plan_set(setup_, gas_, rule,
                    Choice{conditions.angle_factor, plan_.choice->has_settled_rays}));
  } catch (const Error& error) {
    // The run is worth more than a set that does not fit in memory.
    if (error.failure() != Failure::bad_input) throw;
    return false;
  }
  reason_ = std::move(reason);
  return true;
}

bool SetWatch::check_start(const Flow& flow) {
  if (!plan_.choice || !plan_.choice->is_stale) return false;
  FlowConditions conditions = gas_.conditions;
  conditions.found_states = survey_result(flow, conditions).states;
  plan_.choice->has_settled_rays = false;
  const char* reason = "the case has changed since the checkpoint";
  if (!propose(conditions, reason)) expect(plan_set(setup_, gas_));
  reason_ = reason;
  conditions_ = gas_.conditions;
  return true;
}

bool SetWatch::check(const Flow& flow, const Vec3& drift) {
  // A steady iteration passes through states that the solution will not have.
  return plan_.choice && follow_states(flow, drift, is_steady() ? 2 : 1);
}

bool SetWatch::check_end(const Flow& whole, bool has_converged) {
  futile_error_ = 0;
  return plan_.choice &&
         (follow_states(gas_of(whole, index_), {}, 1) || (has_converged && follow_rays(whole)));
}

bool SetWatch::follow_states(const Flow& flow, const Vec3& drift, int failures_needed) {
  if (is_steady() && changes_ >= most_steady_changes) return false;
  const auto [quality, states, found] = survey_result(flow, gas_.conditions, drift);
  failures_ = is_outgrown(quality) ? failures_ + 1 : 0;
  if (failures_ < failures_needed || quality.moment_error < 2 * futile_error_ || states.empty()) {
    return false;
  }
  FlowConditions conditions = conditions_;
  conditions.wall_states = found.wall_states;
  conditions.found_states = anticipated(states, is_steady(), drift);
  // Far from equilibrium, the gas reaches further than its Maxwellians do.
  const bool is_crowded = margin() * quality.outer_share > outer_share_limit;
  if (is_crowded) conditions.found_states.push_back(state_beyond(flow.problem().velocities));
  const std::string reason = describe_fault(quality, gas_.rule_units());
  for (int attempt = 0; attempt < 4 && !propose(conditions, reason); ++attempt) {
    warm_the_coldest(conditions.found_states);
  }
  if (next_) {
    const SetQuality better = assess(next_->set, found, states);
    if (!(is_crowded && better.reach > 1.05 * quality.reach) &&
        !mends(better, assess(flow.problem().velocities, found, states))) {
      expect(std::nullopt);
    }
  }
  futile_error_ = next_ ? 0 : quality.moment_error;
  if (next_) {
    conditions_ = conditions;
  } else if (!is_steady()) {
    warnings_on_the_way_ = quality_warnings(quality, plan_.rule, gas_.rule_units(), limits_reached);
  }
  return next_.has_value();
}

bool SetWatch::follow_rays(const Flow& whole) {
  const Flow& flow = gas_of(whole, index_);
  Choice& choice = *plan_.choice;
  if (!has_doubtful_loads()) return false;
  const std::vector<PatchLoads> loads = flow.patch_loads();
  if (!loads_with_fewer_angles_.empty()) {
    last_shift_ = setup_.settings.is_mixture()
                      ? largest_shift(setup_.settings, index_, loads_with_fewer_angles_, loads,
                                      whole.patch_loads())
                      : largest_shift(gas_.settings, loads_with_fewer_angles_, loads);
    // Two sets that both miss a beam can agree.
    choice.has_settled_rays =
        last_shift_.relative <= settled_shift[static_cast<int>(gas_.settings.accuracy)] &&
        !ray_risk(plan_.rule, conditions_).may_miss_beam;
    if (choice.has_settled_rays) return false;
  }
  const std::optional<double> factor = more_angles(choice.angle_factor, conditions_.dimension);
  if (!factor) return false;
  FlowConditions conditions = conditions_;
  conditions.angle_factor = *factor;
  conditions.found_states = anticipated(survey_result(flow, conditions).states, true, {});
  if (!propose(conditions, "ray effects may spoil the loads")) return false;
  conditions_ = conditions;
  loads_with_fewer_angles_ = loads;
  return true;
}

bool SetWatch::change(const std::string& position, Observer& observer) {
  if (!next_) return false;
  observer.note(fmt::format("\nAt {}, {}.\nGoing on with {} velocities in place of {}:\n\n{}",
                            position,
                            gas_.name.empty() ? reason_ : "for " + gas_.name + " " + reason_,
                            setup_.in_use(next_->set.size()), setup_.in_use(plan_.set.size()),
                            gas_.table_of(next_->rule)));
  plan_ = std::move(*next_);
  next_.reset();
  ++changes_;
  failures_ = 0;
  return true;
}

std::vector<std::string> SetWatch::warnings(const SetQuality& result, bool complete) const {
  const char* cure = !plan_.choice ? "" : complete ? limits_reached : "Resuming will change it.";
  std::vector<std::string> list;
  if (plan_.warnings.empty()) list = quality_warnings(result, plan_.rule, gas_.rule_units(), cure);
  if (plan_.warnings.empty() && list.empty()) list = warnings_on_the_way_;
  if (!plan_.choice) {
    if (ray_risk(plan_.rule, conditions_).may_miss_beam) {
      list.push_back(describe_ray_effects(conditions_.smallest_view, setup_.subdomain.patches) +
                     ", and the set's directions are further apart. Use rule = \"auto\", or "
                     "measure the error with `rarefy refine`.");
    }
  } else if (complete && has_doubtful_loads()) {
    const std::string evidence =
        last_shift_.patch == no_patch
            ? ""
            : fmt::format(", and the last increase in angles moved a load on {} by {:.2g} %",
                          key_path("", setup_.subdomain.patches[last_shift_.patch].name),
                          100 * last_shift_.relative);
    list.push_back(fmt::format(
        "{}{}. {}", describe_ray_effects(conditions_.smallest_view, setup_.subdomain.patches),
        evidence, limits_reached));
  }
  for (std::string& warning : list) warning = gas_.about(warning);
  return list;
}

}  // namespace rarefy

// docs/velocity-sets.md describes when and how the set changes.

#include "rarefy/study/run/set_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "rarefy/core/error.hpp"
#include "rarefy/quadrature/choice/radial_search.hpp"

#include "rarefy/study/survey/ray_effects.hpp"

namespace rarefy {
namespace {

constexpr int most_steady_changes = 16;
/// The states of an unconverged flow are not trusted with more growth in one change.
constexpr std::size_t largest_growth = 16;
/// In two dimensions, and in three.
constexpr std::array<std::size_t, 2> most_velocities{20'000, 100'000};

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
      rungs_(rungs_of(setup, gas_)),
      plan_(std::move(plan)),
      conditions_(gas_.conditions) {
  if (!plan_.choice) return;
  conditions_.angle_factor = plan_.choice->angle_factor;
  conditions_.rung = plan_.choice->rung;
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

bool SetWatch::may_be_last(const Flow& flow) const {
  if (!plan_.choice) return true;
  // Two sets that both miss a beam can agree.
  if (is_on_the_way() || ray_risk(plan_.rule, conditions_).may_miss_beam) return false;
  return rung() >= 0 || !is_outgrown(survey_result(flow, gas_.conditions).quality);
}

VelocitySet SetWatch::usual_set(FlowConditions conditions) const {
  conditions.rung = 0;
  const auto is_same = [](const GasState& a, const GasState& b) {
    return a.velocity == b.velocity && a.temperature == b.temperature;
  };
  const bool is_as_planned =
      std::ranges::equal(conditions.found_states, gas_.conditions.found_states, is_same) &&
      std::ranges::equal(conditions.wall_states, gas_.conditions.wall_states, is_same);
  return make_velocity_set(
      is_as_planned ? gas_.rule : choose_rule(conditions, gas_.settings.accuracy),
      conditions.dimension);
}

ResultSurvey SetWatch::survey(const Flow& flow, const Vec3& drift) {
  if (rung() >= 0) return survey_result(flow, gas_.conditions, drift);
  if (!usual_) usual_ = usual_set(conditions_);
  return survey_states(flow, *usual_, gas_.conditions, drift);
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
    expect(plan_set(setup_, gas_, rule, Choice{conditions.angle_factor, conditions.rung}));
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
  conditions.rung = gas_.settings.solver.target_error ? 0 : rungs_.first;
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

bool SetWatch::check_end(const Flow& flow) {
  futile_error_ = 0;
  return plan_.choice && follow_states(flow, {}, 1);
}

bool SetWatch::follow_states(const Flow& flow, const Vec3& drift, int failures_needed) {
  if (is_steady() && changes_ >= most_steady_changes) return false;
  const auto [quality, states, found] = survey(flow, drift);
  failures_ = is_outgrown(quality) ? failures_ + 1 : 0;
  if (failures_ < failures_needed || quality.moment_error < 2 * futile_error_ || states.empty()) {
    return false;
  }
  FlowConditions conditions = conditions_;
  conditions.wall_states = found.wall_states;
  conditions.found_states = anticipated(states, is_steady(), drift);
  // Far from equilibrium, the gas reaches further than its Maxwellians do.
  const bool is_crowded = margin() * quality.outer_share > outer_share_limit;
  const VelocitySet& judged = rung() < 0 && usual_ ? *usual_ : plan_.set;
  if (is_crowded) conditions.found_states.push_back(state_beyond(judged));
  const std::string reason = describe_fault(quality, gas_.rule_units());
  for (int attempt = 0; attempt < 4 && !propose(conditions, reason); ++attempt) {
    warm_the_coldest(conditions.found_states);
  }
  if (next_) {
    const SetQuality better =
        assess(rung() < 0 ? usual_set(conditions) : next_->set, found, states);
    if (!(is_crowded && better.reach > 1.05 * quality.reach) &&
        !mends(better, assess(judged, found, states))) {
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

bool SetWatch::climb(const Flow& flow, const std::string& reason) {
  if (!plan_.choice || rung() >= rungs_.highest) return false;
  FlowConditions conditions = conditions_;
  conditions.rung = std::max(rung() + 1, rungs_.lowest_last);
  // A lower one may fit in memory.
  while (!propose(conditions, reason)) {
    if (--conditions.rung == rung()) return false;
  }
  // Only if they matter, since their last digits depend on the way that the iteration took.
  const auto [quality, states, found] =
      conditions.rung < 0 ? survey(flow, {})
                          : survey_states(flow, next_.value().set, gas_.conditions, {});
  FlowConditions wider = conditions;
  wider.wall_states = found.wall_states;
  wider.found_states = anticipated(states, true, {});
  conditions_ = is_outgrown(quality) && propose(wider, reason) ? wider : conditions;
  return true;
}

void SetWatch::stay() {
  expect(std::nullopt);
  usual_.reset();
  conditions_.rung = plan_.choice.value_or(Choice{}).rung;
}

bool SetWatch::change(const std::string& position, Observer& observer) {
  if (!next_) return false;
  observer.note(
      fmt::format("\nAt {}, {}.\nGoing on with {} velocities in place of {}{}:\n\n{}", position,
                  reason_, setup_.in_use(next_->set.size()), setup_.in_use(plan_.set.size()),
                  gas_.name.empty() ? "" : " for " + gas_.name, gas_.table_of(next_->rule)));
  plan_ = std::move(*next_);
  stay();
  ++changes_;
  failures_ = 0;
  return true;
}

std::vector<std::string> SetWatch::warnings(const SetQuality& result, bool complete) const {
  const char* cure = !plan_.choice ? "" : complete ? limits_reached : "Resuming will change it.";
  std::vector<std::string> list;
  if (rung() < 0 && !complete) return list;
  if (plan_.warnings.empty()) list = quality_warnings(result, plan_.rule, gas_.rule_units(), cure);
  if (plan_.warnings.empty() && list.empty()) list = warnings_on_the_way_;
  const RayRisk risk = ray_risk(plan_.rule, conditions_);
  const auto warn_of_rays = [&](const std::string& rest) {
    list.push_back(describe_ray_effects(conditions_.smallest_view, setup_.subdomain.patches) +
                   rest);
  };
  if (!plan_.choice && risk.may_miss_beam) {
    warn_of_rays(
        ", and the set's directions are further apart. Use rule = \"auto\", or measure the error "
        "with `rarefy refine`.");
  } else if (plan_.choice && complete && (is_steady() ? risk.may_miss_beam : risk.blurs_beam)) {
    warn_of_rays(fmt::format(". {}", limits_reached));
  }
  for (std::string& warning : list) warning = gas_.about(warning);
  return list;
}

}  // namespace rarefy

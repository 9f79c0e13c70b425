#include "rarefy/study/setup/stored_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "rarefy/io/case/velocity_table.hpp"
#include "rarefy/quadrature/choice/recognition.hpp"

namespace rarefy {
namespace {

constexpr std::string_view basis_label = "# Chosen for ";
constexpr std::string_view factor_label = "# Angle factor ";
constexpr std::string_view settled_line = "# The loads have settled\n";

/// What the choice rests on that no check of the set could find fault with.
std::string basis_of(const GasSetup& setup) {
  constexpr std::array names{"coarse", "normal", "fine"};
  return fmt::format("{}{} accuracy at Kn = {}\n", basis_label,
                     names[static_cast<int>(setup.settings.accuracy)], setup.conditions.knudsen);
}

Choice choice_in(const std::string& text, const GasSetup& setup) {
  Choice choice;
  if (const std::size_t at = text.find(factor_label); at != std::string::npos) {
    std::from_chars(&text[at + factor_label.size()], &text[text.size()], choice.angle_factor);
  }
  choice.has_settled_rays = text.find(settled_line) != std::string::npos;
  choice.is_stale = text.starts_with(basis_label) && !text.starts_with(basis_of(setup));
  return choice;
}

std::string describe_set(const GasSetup& gas, const SetPlan& plan) {
  std::string table = to_toml(plan.rule, gas.conditions.dimension);
  if (!plan.choice) return table;
  return fmt::format("{}{}{}\n{}{}", basis_of(gas), factor_label, plan.choice->angle_factor,
                     plan.choice->has_settled_rays ? settled_line : "", table);
}

/// Nothing if the gas is to have the case's set.
std::optional<SetPlan> recall_set(const Setup& setup, const GasSetup& gas,
                                  StoredVelocities stored) {
  if (gas.settings.rule) return std::nullopt;
  const int dimension = gas.conditions.dimension;
  std::optional<VelocityRule> rule = read_velocity_table(stored.rule, dimension);
  if (!rule) rule = recognise_rule(stored.set);
  // Reading the checkpoint will then say how its set differs.
  if (!rule) return std::nullopt;

  // The stored nodes themselves, so that a transient run goes on bit for bit.
  SetPlan plan = adopt_set(setup, gas, *rule, std::move(stored.set));
  plan.choice = choice_in(stored.rule, gas);
  plan.choice->is_from_checkpoint = true;
  const SetQuality afresh = assess(make_velocity_set(gas.rule, dimension), gas.conditions);
  SetQuality states = plan.quality;
  states.passage_error = 0;
  if (!quality_warnings(states, *rule).empty() && mends(afresh, states))
    plan.choice->is_stale = true;
  return plan;
}

}  // namespace

std::vector<std::string> describe_sets(const Setup& setup, std::span<const SetPlan> sets) {
  std::vector<std::string> texts(sets.size());
  std::ranges::transform(setup.gases(), sets, texts.begin(), describe_set);
  return texts;
}

Plan plan_for_checkpoint(const Setup& setup, const std::filesystem::path& checkpoint) {
  const std::span<const GasSetup> gases = setup.gases();
  if (std::ranges::all_of(gases,
                          [](const GasSetup& gas) { return gas.settings.rule.has_value(); })) {
    return make_plan(setup);
  }
  std::vector<StoredVelocities> stored =
      read_checkpoint_velocities(checkpoint, setup.subdomain, setup.settings.mixture);
  std::vector<SetPlan> sets;
  bool is_stale = false;
  for (std::size_t a = 0; a < gases.size(); ++a) {
    std::optional<SetPlan> recalled = recall_set(setup, gases[a], std::move(stored[a]));
    is_stale = is_stale || (recalled && recalled->choice->is_stale);
    sets.push_back(recalled ? std::move(*recalled) : plan_set(setup, gases[a]));
  }
  // A choice that does not fit is refused before the folder is touched.
  if (is_stale) make_plan(setup);
  return join_sets(setup, std::move(sets));
}

}  // namespace rarefy

#include "rarefy/study/setup/stored_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "rarefy/io/case/velocity_table.hpp"
#include "rarefy/quadrature/choice/recognition.hpp"
#include "rarefy/study/setup/load_json.hpp"

namespace rarefy {
namespace {

constexpr std::string_view basis_label = "# Chosen for ";
constexpr std::string_view factor_label = "# Angle factor ";
constexpr std::string_view rung_label = "# Rung ";
constexpr std::string_view case_label = "# Case ";
constexpr std::string_view below_label = "# Below ";
constexpr std::string_view settled_line = "# The loads have settled\n";

/// The rest of the line that has the label.
std::optional<std::string_view> labelled(std::string_view text, std::string_view label) {
  const std::size_t at = text.find(label);
  if (at == std::string_view::npos) return std::nullopt;
  text.remove_prefix(at + label.size());
  return text.substr(0, text.find('\n'));
}

/// Adds all that bears on the loads to a Fowler-Noll-Vo hash.
void add_to_digest(const Setting& setting, std::uint64_t& digest) {
  for (const char letter : fmt::format("{}={}{};", setting.key, setting.number, setting.text)) {
    digest = (digest ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  for (const Setting& child : setting.children) {
    const bool says_when_to_stop = child.key == "max_iterations" || child.key == "tolerance";
    if (says_when_to_stop || (setting.key == "output" && child.key != "plane")) continue;
    add_to_digest(child, digest);
  }
}

std::string digest_of(const Case& settings) {
  std::uint64_t digest = 0xcbf29ce484222325;
  add_to_digest(settings.resolved, digest);
  return fmt::format("{:x}", digest);
}

/// What the choice rests on that no check of the set could find fault with.
std::string basis_of(const GasSetup& setup) {
  constexpr std::array names{"coarse", "normal", "fine"};
  return fmt::format("{}{} accuracy at Kn = {}\n", basis_label,
                     names[static_cast<int>(setup.settings.accuracy)], setup.conditions.knudsen);
}

Choice choice_in(const std::string& text, const GasSetup& setup) {
  Choice choice;
  const auto read = [&text](std::string_view label, auto& value) {
    if (const auto word = labelled(text, label)) std::from_chars(word->begin(), word->end(), value);
  };
  read(factor_label, choice.angle_factor);
  read(rung_label, choice.rung);
  choice.is_stale = text.starts_with(basis_label) && !text.starts_with(basis_of(setup));
  choice.is_stale |= choice.rung < 0 && setup.settings.solver.mode != SolverMode::steady;
  return choice;
}

std::string describe_set(const GasSetup& gas, const SetPlan& plan, const std::string& climb) {
  std::string table = to_toml(plan.rule, gas.conditions.dimension);
  if (!plan.choice) return table;
  return fmt::format("{}{}{}\n{}{}\n{}{}", basis_of(gas), factor_label, plan.choice->angle_factor,
                     rung_label, plan.choice->rung, climb, table);
}

std::string describe_climb(const Case& settings, const Climb& climb) {
  if (settings.solver.mode != SolverMode::steady) return "";
  return fmt::format(
      "{}{}\n{}{}\n{}", case_label, digest_of(settings), below_label,
      nlohmann::json{{"sizes", climb.sizes}, {"loads", climb.loads}, {"angles", climb.angles}}
          .dump(),
      climb.has_settled ? settled_line : "");
}

/// Nothing if it is that of another case, whose loads do not compare.
std::optional<Climb> climb_in(const std::string& text, const Case& settings) {
  if (settings.solver.mode != SolverMode::steady) return Climb{};
  // A transient run's has no digest. One with no rung either is from before there was a ladder.
  if (labelled(text, rung_label) && labelled(text, case_label) != digest_of(settings))
    return std::nullopt;
  Climb climb;
  climb.has_settled = labelled(text, settled_line).has_value();
  const auto below = labelled(text, below_label);
  if (!below) return climb;
  try {
    const nlohmann::json json = nlohmann::json::parse(*below);
    json.at("sizes").get_to(climb.sizes);
    json.at("loads").get_to(climb.loads);
    json.at("angles").get_to(climb.angles);
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
  return climb;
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
  if (plan.choice->rung >= 0 && !quality_warnings(states, *rule).empty() && mends(afresh, states))
    plan.choice->is_stale = true;
  return plan;
}

}  // namespace

std::vector<std::string> describe_sets(const Setup& setup, std::span<const SetPlan> sets,
                                       const Climb& climb) {
  std::vector<std::string> texts;
  std::string unsaid = describe_climb(setup.settings, climb);
  for (const SetPlan& set : sets) {
    texts.push_back(describe_set(setup.gases()[texts.size()], set, unsaid));
    if (set.choice) unsaid.clear();
  }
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
  std::string texts;
  for (const StoredVelocities& own : stored) texts += own.rule;
  const std::optional<Climb> climb = climb_in(texts, setup.settings);
  bool is_stale = !climb;
  for (std::size_t a = 0; a < gases.size(); ++a) {
    std::optional<SetPlan> recalled = recall_set(setup, gases[a], std::move(stored[a]));
    is_stale = is_stale || (recalled && recalled->choice->is_stale);
    sets.push_back(recalled ? std::move(*recalled) : plan_set(setup, gases[a]));
  }
  // A choice that does not fit is refused before the folder is touched.
  if (is_stale) make_plan(setup);
  // The gases climb together.
  for (SetPlan& set : sets) {
    if (set.choice && setup.settings.solver.mode == SolverMode::steady)
      set.choice->is_stale = is_stale;
  }
  Plan plan = join_sets(setup, std::move(sets));
  if (climb && !is_stale) plan.climb = *climb;
  return plan;
}

}  // namespace rarefy

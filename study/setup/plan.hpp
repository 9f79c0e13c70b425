#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarefy/study/setup/setup.hpp"

// The velocity sets of a case, and the problem that they make of it. All calls are collective.

namespace rarefy {

/// How an automatic set came to be.
struct Choice {
  double angle_factor = 1;
  int rung = 0;
  bool is_from_checkpoint = false;
  bool is_stale = false;  ///< It was chosen for another case.
};

/// The velocity set of one gas, or of one species.
struct SetPlan {
  VelocityRule rule;
  VelocitySet set;
  SetQuality quality;
  std::vector<std::string> warnings{};
  std::optional<Choice> choice{};  ///< Only a set that has one may change during the run.
};

/// How far a steady run has come on the ladder of sets.
struct Climb {
  std::vector<std::size_t> sizes;  ///< Of the rungs below, in use and summed over the gases.
  std::vector<PatchLoads> loads;   ///< Of the last of those, as in a LoadSheet.
  double angles = 0;               ///< On one of its rings, on average.
  bool has_settled = false;        ///< The present sets gave much the same.
};

struct Footprint {
  double largest_rank_bytes = 0;
  double total_bytes = 0;
};

/// The case with a velocity set for each gas.
struct Plan {
  std::vector<SetPlan> sets;
  Problem problem;
  Footprint memory;
  Climb climb{};

  [[nodiscard]] VelocityRules rules() const;
  [[nodiscard]] std::vector<std::size_t> sizes() const;
  [[nodiscard]] std::size_t velocities() const;
  [[nodiscard]] std::vector<std::string> warnings() const;
};

/// Ends a warning about an automatic set.
inline constexpr const char* limits_reached =
    "The automatic choice is at its limit; `rarefy refine` measures the error in a steady case.";

/// Refuses sets of these sizes, one for each gas, if they do not fit in memory.
Footprint require_room(const Setup& setup, std::span<const std::size_t> sizes);

/// Refuses a rule that cannot hold the flow. Without a `choice` it stays as it is.
SetPlan plan_set(const Setup& setup, const GasSetup& gas, const VelocityRule& rule,
                 const std::optional<Choice>& choice);
/// With the case's own rule, or the automatic choice.
SetPlan plan_set(const Setup& setup, const GasSetup& gas);
/// With a set that exists already. It gets no warnings.
SetPlan adopt_set(const Setup& setup, const GasSetup& gas, const VelocityRule& rule,
                  VelocitySet set);

// These refuse what does not fit in memory.

Plan join_sets(const Setup& setup, std::vector<SetPlan> sets);
/// With the case's own rules, or the automatic choices.
Plan make_plan(const Setup& setup);
/// With rules that stay as they are.
Plan make_plan(const Setup& setup, const VelocityRules& rules);

}  // namespace rarefy

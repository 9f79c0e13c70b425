#pragma once

#include <filesystem>
#include <string>

#include "rarefy/study/setup/plan.hpp"

namespace rarefy {

/// For a checkpoint: each gas's [velocity] table in reduced units, after comments that say what an
/// automatic set was chosen for.
std::vector<std::string> describe_sets(const Setup& setup, std::span<const SetPlan> sets,
                                       const Climb& climb);

/// The plan for going on from a checkpoint: with its set, unless the case gives a rule. Collective.
Plan plan_for_checkpoint(const Setup& setup, const std::filesystem::path& checkpoint);

}  // namespace rarefy

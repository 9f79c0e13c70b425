#pragma once

#include <nlohmann/json_fwd.hpp>
#include <span>

#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// Gives each of a summary's boundaries its `errors`, with those of the figures that follow from
/// its loads. Any further errors are those of its planes.
void add_errors(nlohmann::ordered_json& summary, std::span<const LoadErrors> errors);

}  // namespace rarefy

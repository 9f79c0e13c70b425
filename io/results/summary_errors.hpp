#pragma once

#include <nlohmann/json_fwd.hpp>
#include <span>

#include "rarefy/io/results/summary.hpp"

namespace rarefy {

/// Gives each of a summary's boundaries its `errors`, with those of the figures that follow from
/// its loads. Those of its planes may follow. Each species of a mixture then has as many again.
void add_errors(nlohmann::ordered_json& summary, std::span<const LoadErrors> errors,
                ErrorSource source);

}  // namespace rarefy

#pragma once

#include <optional>
#include <string>

#include "rarefy/quadrature/velocity_rule.hpp"

namespace rarefy {

/// The rule that `to_toml` wrote in reduced units. Nothing if the text holds no valid rule.
std::optional<VelocityRule> read_velocity_table(const std::string& text, int dimension);

}  // namespace rarefy

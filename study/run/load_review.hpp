#pragma once

#include <string>
#include <vector>

#include "rarefy/io/results/summary.hpp"
#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

/// The warnings that only the loads of a whole run show. Collective.
std::vector<std::string> review_loads(const Setup& setup, const Flow& flow, const RunRecord& record,
                                      const Summary::Results& results);

}  // namespace rarefy

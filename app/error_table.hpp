#pragma once

#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

/// The relative errors of each patch's loads. It prints nothing if there are none.
void report_errors(const Setup& setup, const std::vector<LoadErrors>& errors);

}  // namespace rarefy

#pragma once

#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

/// The relative errors of each patch's loads. It prints nothing if there are none.
void report_errors(const Setup& setup, const std::vector<LoadErrors>& errors);

// The rows that go under a patch's loads, a species' and a plane's.

std::string error_row(const LoadErrors& errors);
std::string short_error_row(const LoadErrors& errors);
std::string plane_error_row(const LoadErrors& errors);

}  // namespace rarefy

#pragma once

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Warns of each table that the run needs beyond its first or last row.
void check_table_ranges(const Mesh& mesh, Case& settings);

}  // namespace rarefy

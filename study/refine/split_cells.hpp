#pragma once

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Makes the mesh `factor` times finer, and returns the cell that each new one was in.
std::vector<int> split_cells(Case& settings, Mesh& mesh, double factor);

}  // namespace rarefy

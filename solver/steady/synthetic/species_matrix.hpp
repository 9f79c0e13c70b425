#pragma once

#include <memory>

#include "rarefy/solver/steady/synthetic/level_matrix.hpp"

namespace rarefy {

/// For a mixture. Its species meet within a cell, but across a face only through their pressure. So
/// only the diagonal blocks are full, and the others grow in proportion to the species. Its
/// smoother changes the diagonal alone (DILU). Collective.
std::unique_ptr<LevelMatrix> make_species_matrix(const LevelMatrix::Shape& shape);

}  // namespace rarefy

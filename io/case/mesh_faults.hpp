#pragma once

#include "rarefy/io/case/case.hpp"

namespace rarefy {

/// Adds a fault for each formula that leaves its range at a cell or a boundary face.
void check_states(const Case& settings, const Mesh& mesh, Faults& faults);

/// Joins the periodic pairs, and adds the faults and warnings that only the geometry reveals: pairs
/// that do not match, formulas that leave their range, and walls that move across themselves.
void fit_to_mesh(Case& settings, Mesh& mesh, Faults& faults);

}  // namespace rarefy

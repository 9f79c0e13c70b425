#pragma once

#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/kernels/velocity_grid.hpp"

namespace rarefy {

/// Whether one order of the cells suits all the velocities of an orthant exactly. Collective.
bool is_axis_aligned(const Subdomain& mesh);

/// Groups the velocities into runs that can visit the cells in one order. Stretched cells need
/// narrow ones, and many ranks need many, to have other work while they wait. Collective.
std::vector<Sector> choose_sectors(const Subdomain& mesh, const VelocityGrid& grid);

/// Whether all the velocities of a sector cross the mesh in the same direction.
bool is_one_ray(const VelocityGrid& grid, const Sector& sector);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/boundaries.hpp"

// The fluxes of mass, momentum and energy that the kinetic scheme gives for gas in equilibrium.

namespace rarefy {

Conserved conserved_of(const GasState& state, const Gas& gas);

/// Through an interior face. `streaming` is the share that has not relaxed on its way there.
Conserved interior_flux(const GasState& owner, const GasState& neighbour, const Vec3& normal,
                        double streaming, const Gas& gas);

/// Through a boundary face, less any part that does not depend on the gas.
Conserved boundary_flux(const PatchFace& boundary, const GasState& state, const Vec3& normal,
                        const Gas& gas);

/// What is left of the flux that arrives at a boundary once the reflected part has returned.
Conserved net_of_reflection(const PatchFace& boundary, const Conserved& arriving,
                            const Vec3& normal, const Gas& gas);

}  // namespace rarefy

#pragma once

#include "rarefy/mesh/elements.hpp"
#include "rarefy/mesh/surface/facets.hpp"

// Brings a mesh of tetrahedra into agreement with the wetted sides of its drawing.

namespace rarefy {

/// Each label, which is a face of the mesher's own, takes the name of the patch that it lies on,
/// and becomes a wall if it is inside. One that lies on none is dropped.
void name_by_surface(MeshElements& elements, const Facets& wetted,
                     const std::vector<std::string>& patches);

/// Flat faces whose corners are on a curved surface all lie to one side of it: a tube of 16 sides
/// passes 4 % too little. This moves the corners until the faces straddle the surface. Planes stay.
void straddle_surface(MeshElements& elements, const Facets& wetted);

}  // namespace rarefy

#pragma once

#include <string_view>

#include "rarefy/mesh/elements.hpp"

namespace rarefy::gmsh {

/// Reads the contents of a .msh file of version 2.2 or 4.1, text or binary. Physical groups of
/// faces become labels.
MeshElements read_elements(std::string_view contents);

}  // namespace rarefy::gmsh

#pragma once

#include <cstdint>
#include <optional>

#include "rarefy/io/element_type.hpp"

namespace rarefy::gmsh {

/// For every order that Gmsh writes, complete or not.
std::optional<ElementType> element_type(std::int64_t code);

}  // namespace rarefy::gmsh

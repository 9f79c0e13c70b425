#pragma once

#include <filesystem>

#include "rarefy/mesh/elements.hpp"
#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Reads a CGNS or Gmsh mesh and multiplies its coordinates by `scale`, whatever unit it declares.
/// A mesh one cell thick comes back as 2D. Patch names and error messages are valid UTF-8. Not
/// collective.
Mesh read_mesh(const std::filesystem::path& file, double scale = 1);

/// The steps of `read_mesh` that follow the parsing of either format.
Mesh finish_mesh(MeshElements elements, double scale = 1);

}  // namespace rarefy

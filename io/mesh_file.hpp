#pragma once

#include <filesystem>

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Reads a CGNS or Gmsh mesh and multiplies its coordinates by `scale`. Not collective.
Mesh read_mesh(const std::filesystem::path& file, double scale = 1);

}  // namespace rarefy

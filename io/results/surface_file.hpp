#pragma once

#include <filesystem>

#include "rarefy/io/case/values/units.hpp"
#include "rarefy/mesh/mesh.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// Writes a mesh's boundary faces as VTK triangles that face out of the gas, each with the number
/// of its patch, and with its loads if those are given for each patch. Not collective.
void write_surface(const std::filesystem::path& file, const Mesh& mesh,
                   const std::vector<std::vector<BoundaryFaceFields>>& loads = {},
                   const Units& units = {});

}  // namespace rarefy

#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "rarefy/io/case/values/units.hpp"
#include "rarefy/mesh/mesh.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

using FacesByPatch = std::vector<std::vector<BoundaryFaceFields>>;

struct SpeciesFaces {
  std::string name;
  Units units;
  FacesByPatch loads;
};

/// Writes a mesh's boundary faces as VTK triangles that face out of the gas, each with the number
/// of its patch, and with its loads if those are given for each patch. Not collective.
void write_surface(const std::filesystem::path& file, const Mesh& mesh,
                   const FacesByPatch& loads = {}, const Units& units = {},
                   std::span<const SpeciesFaces> species = {});

}  // namespace rarefy

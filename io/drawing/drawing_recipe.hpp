#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// The smooth face nearest a point, or else the faces within a box.
struct PatchChoice {
  std::string name;
  std::optional<Vec3> near;
  Vec3 lower;
  Vec3 upper;
};

/// The keys of [mesh] for a drawing.
struct DrawingRecipe {
  std::filesystem::path path;  ///< As the case spells it.
  std::optional<double> scale{};
  bool has_gas_outside = false;
  std::vector<PatchChoice> patches{};
  double fineness = 1;
  std::optional<double> margin{};  ///< From a body to its far field, in its diagonals.
  double timeout = 600;            ///< Of each run of Gmsh, in seconds.
};

/// By its extension.
bool is_drawing(const std::filesystem::path& file);

}  // namespace rarefy

#pragma once

#include <filesystem>
#include <optional>

#include "rarefy/mesh/surface/mend.hpp"

namespace rarefy {

/// What a drawing holds, in its own unit.
struct Inventory {
  /// A smooth face, or the part of one that has a name.
  struct SmoothFace {
    std::string name;
    double area = 0;
    Vec3 point;  ///< On it, for `near`.
    Box<3> bounds;
  };

  std::optional<double> metres_per_unit;
  std::size_t facets = 0;
  Box<3> bounds;
  std::optional<double> volume;   ///< If it is closed.
  std::vector<SmoothFace> faces;  ///< The largest first.
  Defects defects;
  std::vector<std::string> remarks;  ///< The defects in words.
  Mesh surface;                      ///< Bare, with a patch for each face.
};

/// Nothing for a script that makes its own mesh. Not collective.
std::optional<Inventory> take_inventory(const std::filesystem::path& file);

std::string json_text(const Inventory& inventory);

}  // namespace rarefy

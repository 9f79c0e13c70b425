#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/mesh/elements.hpp"

namespace rarefy {

/// What a case asks of its mesh file.
struct MeshRequest {
  std::optional<double> scale{};
  /// The names that have a condition, as the case spells them. Inner faces of such a name become
  /// a boundary on both sides.
  std::vector<std::string> bounded_names{};
};

struct ImportedMesh {
  Mesh mesh;
  std::vector<std::string> notes{};  ///< What was made of the file, for the user to read.
};

/// `read_mesh`, for a case.
ImportedMesh import_mesh(const std::filesystem::path& file, const MeshRequest& request);

/// The index of a name, or `no_patch`. An exact match comes first, then one in any letter case.
int find_patch(const std::string& name, const std::vector<std::string>& patches);

}  // namespace rarefy

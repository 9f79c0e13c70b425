#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/mesh_remarks.hpp"
#include "rarefy/mesh/elements.hpp"

namespace rarefy {

/// What a case asks of its mesh file.
struct MeshRequest {
  std::optional<double> scale{};
  bool in_metres = false;  ///< With no `scale`, the unit that the file declares is applied.
  /// The names that have a condition, as the case spells them. Inner faces of such a name become
  /// a boundary on both sides.
  std::vector<std::string> bounded_names{};
  /// Interfaces of other names are joined as unnamed ones are. Otherwise they stay patches.
  bool joins_named_interfaces = true;
};

struct ImportedMesh {
  Mesh mesh;
  std::vector<std::string> notes{};         ///< What was made of the file, for the user to read.
  std::vector<PatchRemark> remarks{};       ///< For each patch of a file.
  double scale = 1;                         ///< What the file's coordinates were multiplied by.
  std::optional<double> metres_per_unit{};  ///< Of the mesh's coordinates, where that is known.
};

/// `read_mesh`, for a case.
ImportedMesh import_mesh(const std::filesystem::path& file, const MeshRequest& request);

/// The steps of `import_mesh` that follow the parsing.
ImportedMesh import_elements(MeshElements elements, const MeshRequest& request);

/// The index of a name, or `no_patch`. An exact match comes first, then one in any letter case.
int find_patch(const std::string& name, const std::vector<std::string>& patches);

}  // namespace rarefy

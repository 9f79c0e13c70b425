#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/mesh_import.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

struct LoadedCase {
  Case settings;             ///< With its paths resolved. The root alone has all the warnings.
  std::optional<Mesh> mesh;  ///< On the root, with its periodic pairs joined.
};

/// Replaces a case's mesh, once that is checked, by another with the same patches.
using MeshChange = std::function<void(Case&, Mesh&)>;

/// Reads a case and its mesh on the root, and gives every rank the case. Collective; all ranks
/// throw the case's errors together. The root calls `before_generating`, which may throw, ahead of
/// the work of making a large mesh for a case that has no fault so far.
LoadedCase load_case(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                     const Communicator& communicator,
                     const std::function<void(const Case&)>& before_generating,
                     const MeshChange& change = {}, const DrawingOptions& drawing = {});

/// The mesh of a case, whatever else is wrong with it, with no periodic pair joined. Needs no MPI.
ImportedMesh read_case_mesh(const std::filesystem::path& file,
                            const std::vector<std::string>& overrides = {},
                            const DrawingOptions& drawing = {});

/// That of a case, a drawing or a mesh file, by its extension.
ImportedMesh read_any_mesh(const std::filesystem::path& file, const DrawingOptions& drawing);

}  // namespace rarefy

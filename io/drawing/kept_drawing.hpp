#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "rarefy/io/drawing/facet_file.hpp"

namespace rarefy {

inline constexpr const char* kept_mesh_name = "mesh.cgns";

/// What Gmsh made of a drawing, which an output folder keeps so that a later run needs no Gmsh.
/// Each key is a digest of all that went into something.
struct KeptDrawing {
  std::string model_key;
  std::optional<FacetFile> tessellation{};  ///< Of a CAD model.
  // These two are empty if there is no mesh of the volume.
  std::string shape_key{};  ///< Of the surface and its patches.
  std::string mesh_key{};   ///< Of that, and the sizes of the cells.
  bool is_from_folder = false;
  bool is_faceted = false;  ///< The drawing has no truer surface than its facets.
};

/// Empty if the folder has none, or it is damaged.
KeptDrawing read_kept_drawing(const std::filesystem::path& folder);

/// Throws bad input if `keep_drawing` would replace a mesh that it did not write.
void require_no_other_mesh(const std::filesystem::path& folder);

/// Replaces what the folder keeps. Not collective.
void keep_drawing(const std::filesystem::path& folder, const KeptDrawing& kept, const Mesh& mesh,
                  bool in_metres);

/// The same on every machine.
std::string digest_of(std::string_view bytes);

}  // namespace rarefy

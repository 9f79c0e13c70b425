#pragma once

#include <functional>

#include "rarefy/io/drawing/drawing_file.hpp"
#include "rarefy/io/drawing/drawing_options.hpp"
#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/io/drawing/kept_drawing.hpp"
#include "rarefy/io/mesh_import.hpp"

namespace rarefy {

struct DrawingRequest {
  DrawingRecipe recipe;  ///< With its path resolved.
  bool in_metres = false;
  std::vector<std::string> bounded_names{};
  bool keeps_all_names = false;  ///< With no case, each name in the file is a patch.
  double free_path = 1e30;
  double mach = 0;
  DrawingOptions options{};
};

struct DrawnMesh {
  ImportedMesh imported;
  std::vector<std::string> warnings{};
  std::shared_ptr<const KeptDrawing> kept{};
};

/// A bare mesh of the sides that gas touches, or one of tetrahedra if the volume is needed. A
/// script that directs its meshing gives its own. Not collective.
DrawnMesh mesh_drawing(DrawingRequest request);

/// The facets of any drawing, in its own unit.
FacetFile facets_of(const DrawingFile& file, const DrawingRecipe& recipe);

/// Calls `work`, and puts the drawing's name before any Error's message.
void with_drawing_name(const std::filesystem::path& file, const std::function<void()>& work);

}  // namespace rarefy

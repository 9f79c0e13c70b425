#pragma once

#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/io/drawing/facet_file.hpp"
#include "rarefy/mesh/surface/mend.hpp"

namespace rarefy {

/// A drawing's facets, scaled and mended.
struct MendedDrawing {
  /// A part whose name is among `bounded_names` becomes a patch.
  MendedDrawing(FacetFile file, double scale, const std::vector<std::string>& bounded_names);

  std::size_t given_facets;
  Facets facets;  ///< With their smooth faces, and cut where they cross.
  std::vector<FacetFile::Part> parts;
  std::vector<std::string> patches;
  Box<3> bounds;
  Tolerances tolerances;
  Defects defects;

  /// The sides that the gas touches, each with its patch. `patches` then lists those.
  [[nodiscard]] Facets wet(const DrawingRecipe& recipe);
  /// A phrase for each kind.
  [[nodiscard]] std::vector<std::string> describe_defects() const;
};

}  // namespace rarefy

#pragma once

#include "rarefy/io/drawing/drawing_file.hpp"
#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/io/drawing/facet_file.hpp"
#include "rarefy/mesh/elements.hpp"
#include "rarefy/mesh/surface/sizes.hpp"

// What Gmsh is asked to do.

namespace rarefy {

/// Facets that follow a CAD model's curves, and are as long as they like where it is straight.
FacetFile tessellate(const DrawingFile& file, const DrawingRecipe& recipe);

/// What a mesh of tetrahedra is to be like, in the case's unit.
struct MeshOrder {
  const DrawingRecipe& recipe;
  double scale;  ///< Of the file's coordinates.
  Box<3> box;    ///< Of the gas.
  const SizeField& sizes;
  double smallest;
  double fineness;
  double round_off;
  double noise;  ///< The largest flaw that mending has left.
};

// These two label each face of Gmsh's own by its number.

/// From a CAD model's true surfaces.
MeshElements fill_model(const DrawingFile& file, const MeshOrder& order);
/// From wetted sides, whose surface is meshed anew.
MeshElements fill_facets(const Facets& wetted, const MeshOrder& order);

/// The script's own mesh, in its own unit.
MeshElements run_mesh_script(const DrawingFile& file, const DrawingRecipe& recipe);

}  // namespace rarefy

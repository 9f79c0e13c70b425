#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "rarefy/io/drawing/drawing_options.hpp"
#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/mesh/generators.hpp"

namespace rarefy {

struct MeshFile {
  std::filesystem::path path;  ///< As the case spells it.
  std::optional<double> scale;
};

struct MeshRecipe {
  std::variant<MeshFile, BoxSpec, GridSpec, AnnulusSpec, DrawingRecipe> source;
  std::string origin;
  int dimension = 0;                       ///< With `cells`, zero for a file.
  double cells = 0;                        ///< Before any holes are taken out.
  std::vector<std::string> bounded_names;  ///< Of the [boundary] tables, but for periodic ones.
  bool axisymmetric = false;
  std::vector<std::string> notes;           ///< What was made of a file. On the root.
  bool is_bare = false;                     ///< See `Mesh`.
  std::shared_ptr<const KeptDrawing> kept;  ///< On the root.

  [[nodiscard]] bool is_drawn() const { return std::holds_alternative<DrawingRecipe>(source); }
};

}  // namespace rarefy

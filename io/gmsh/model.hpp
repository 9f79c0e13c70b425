#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "rarefy/mesh/elements.hpp"

namespace rarefy::gmsh {

/// Gmsh numbers entities and physical groups anew in each dimension.
using DimensionAndTag = std::pair<std::int64_t, std::int64_t>;

inline constexpr std::int64_t no_group = 0;

struct ElementList {
  Ragged<std::int64_t> corners;  ///< Node tags.
  std::vector<std::int64_t> tags;
  std::vector<std::int64_t> groups;  ///< Negative if the group has the element reversed.
  /// Version 4 gives an element once, however many groups hold it: its row, and a further group.
  std::vector<std::pair<std::size_t, std::int64_t>> further_groups;
};

/// What a .msh file of any version holds.
struct Model {
  std::vector<Vec3> points;
  std::vector<std::pair<std::int64_t, int>> nodes;  ///< Each tag, and its place in `points`.
  std::array<ElementList, 4> elements;              ///< By dimension.
  std::map<DimensionAndTag, std::string> group_names;
};

MeshElements elements_of(Model model);

}  // namespace rarefy::gmsh

#pragma once

#include <string>
#include <string_view>

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// Facets in a file's own unit.
struct FacetFile {
  struct Part {
    std::string name;
    bool is_interface = false;  ///< Two solids of a CAD model share it.
  };

  Facets facets;
  std::vector<Part> parts;
  double turn = 0;  ///< From one facet of a CAD model's curve to the next. Zero if it is no such.
};

/// A round of rays has 32 for each facet, and at most 32 million.
inline constexpr std::size_t most_facets = 1'000'000;

// Each gives at least one triangle, with finite corners, or throws bad input.

/// Text or binary, whatever its first word. The names are those of its solids.
FacetFile read_stl(std::string_view bytes);
/// The names are those of its objects and groups. Polygons are cut into triangles.
FacetFile read_obj(std::string_view text);

}  // namespace rarefy

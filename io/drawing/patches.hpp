#pragma once

#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

inline constexpr const char* wall_patch = "wall";
inline constexpr const char* farfield_patch = "farfield";

/// Numbers the smooth faces of mended facets. None has a sharp edge within it, or two patches. Each
/// part of a CAD model is smooth, and joins another that is tangent to it, to within the facets'
/// `turn`. For other drawings that is zero.
void find_smooth_faces(Facets& facets, double turn);

/// Gives the case's choices their faces, and `wall` all that has no patch. `names` holds the
/// patches that facets have already, and ends as those that they have now. Throws bad input for a
/// choice that gets nothing.
void choose_patches(Facets& facets, const std::vector<PatchChoice>& choices,
                    std::vector<std::string>& names);

}  // namespace rarefy

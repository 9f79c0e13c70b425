#pragma once

#include <functional>

#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

/// Turns mended facets into well-shaped triangles of about `size_at`, by splitting, collapsing and
/// flipping edges (Botsch and Kobbelt, 2004). Sharp edges and the borders of patches stay. Details
/// under `noise` are the leavings of mending, and go.
Facets remesh(const Facets& facets, const std::function<double(const Vec3&)>& size_at,
              double noise);

}  // namespace rarefy

#pragma once

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Joins two patches, one a translation of the other, into periodic faces that lie on `patch`.
/// Faces are renumbered; cells and patches are not. Joining a pair again does nothing. Throws if
/// the patches do not match.
void join_periodic(Mesh& mesh, int patch, int partner);

}  // namespace rarefy

#pragma once

#include "rarefy/mesh/mesh.hpp"

namespace rarefy {

/// Joins two patches, one a translation of the other, into periodic faces that lie on `patch`.
/// Faces are renumbered; cells and patches are not. Joining a pair again does nothing. Throws if
/// the patches do not match.
void join_periodic(Mesh& mesh, int patch, int partner);

/// Makes a Seam of two patches, one the other turned about an axis through `centre`. It finds the
/// angle. Throws if they do not match.
void join_rotational(Mesh& mesh, int patch, int partner, const Vec3& centre, const Vec3& axis);

/// For each face of the seam's partner, the face that it turns into.
std::map<int, int> seam_pairs(const Mesh& mesh, const Seam& seam);

/// The vector turned anticlockwise about an axis of unit length.
Vec3 rotated(const Vec3& vector, const Vec3& axis, double angle);

}  // namespace rarefy

#include "rarefy/mesh/periodic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <string_view>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/point_search.hpp"
#include "rarefy/mesh/shapes.hpp"

namespace rarefy {
namespace {

/// Points may miss their images by this share of an edge, as they do in single precision.
constexpr double tolerance = 1e-2;

struct Pairing {
  Vec3 shift;                 ///< From the partner to the patch, after any turn.
  Seam turn;                  ///< Its angle is zero for a translation.
  std::map<int, int> faces;   ///< The partner's faces, and their images.
  std::map<int, int> points;  ///< The same for points.

  [[nodiscard]] Vec3 image_of(const Vec3& point) const {
    return turn.angle == 0 ? point + shift
                           : turn.centre + rotated(point - turn.centre, turn.axis, turn.angle);
  }
  [[nodiscard]] Vec3 source_of(const Vec3& image) const {
    return turn.angle == 0 ? image - shift
                           : turn.centre + rotated(image - turn.centre, turn.axis, -turn.angle);
  }
};

class PatchMatcher {
 public:
  PatchMatcher(const Mesh& mesh, int patch, int partner)
      : mesh_(mesh),
        patch_(patch),
        partner_(partner),
        near_(faces_of(patch)),
        far_(faces_of(partner)) {
    if (patch_ == partner_) refuse("a patch cannot be its own partner");
    if (mesh_.patches[patch_].partner != no_patch || mesh_.patches[partner_].partner != no_patch) {
      refuse("one of them has another partner");
    }
    if (near_.size() != far_.size()) {
      refuse(fmt::format("they have {} and {} faces", near_.size(), far_.size()));
    }
  }

  [[nodiscard]] Pairing translate() const {
    Pairing pairing;
    pairing.shift = centroid(near_) - centroid(far_);
    match(pairing, "moved by " + point_text(pairing.shift, mesh_.dimension));
    // One pair of points gives the shift without the rounding of a long sum.
    const auto [point, image] = *pairing.points.begin();
    pairing.shift = mesh_.points[image] - mesh_.points[point];
    const double rise = std::abs(pairing.shift[1]);
    if (mesh_.axisymmetric && rise > tolerance * mesh_.faces[near_.front()].area) {
      refuse("in an axisymmetric mesh they must be at the same radius");
    }
    if (mesh_.axisymmetric) pairing.shift[1] = 0;
    return pairing;
  }

  [[nodiscard]] Pairing turn(const Vec3& centre, const Vec3& axis) const {
    using std::numbers::pi;
    const Vec3 from = cross(axis, centroid(far_) - centre);
    const Vec3 to = cross(axis, centroid(near_) - centre);
    const double angle = std::atan2(dot(cross(from, to), axis), dot(from, to));
    const double count = std::round(2 * pi / angle);
    if (!(std::abs(count) <= 360 && std::abs(count * angle / (2 * pi) - 1) < 1e-4)) {
      refuse(fmt::format("they are {:.6g} degrees apart about {}, which is no whole part of a turn",
                         std::abs(angle) * 180 / pi, point_text(centre, mesh_.dimension)));
    }
    Pairing pairing;
    pairing.turn = {patch_, partner_, centre, axis, 2 * pi / count};
    match(pairing, fmt::format("turned by {:.6g} degrees about {}", 360 / count,
                               point_text(centre, mesh_.dimension)));
    return pairing;
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw_bad_input(fmt::format(
        "patches '{}' and '{}' cannot be a periodic pair: {}. One must be a translated copy of the "
        "other, face for face; or, if a centre is given, a turned one",
        mesh_.patches[patch_].name, mesh_.patches[partner_].name, cause));
  }

  void match(Pairing& pairing, const std::string& motion) const {
    std::vector<Vec3> centres;
    centres.reserve(near_.size());
    for (const int face : near_) centres.push_back(mesh_.faces[face].centre);
    const PointSearch search(std::move(centres));
    for (const int face : far_) {
      const double radius = tolerance * shortest_edge(mesh_.points, mesh_.face_points[face]);
      const auto found = search.within(pairing.image_of(mesh_.faces[face].centre), radius);
      if (found.empty() || !pair_faces(face, near_[found[0]], radius, pairing)) {
        refuse(fmt::format("the face at {}, {}, meets no face of the same shape",
                           point_text(mesh_.faces[face].centre, mesh_.dimension), motion));
      }
    }
  }

  [[nodiscard]] std::vector<int> faces_of(int patch) const {
    std::vector<int> faces;
    for (int face = 0; face < std::ssize(mesh_.faces); ++face) {
      if (mesh_.faces[face].patch == patch) faces.push_back(face);
    }
    return faces;
  }

  [[nodiscard]] Vec3 centroid(const std::vector<int>& faces) const {
    Vec3 sum;
    for (const int face : faces) sum += mesh_.faces[face].centre;
    return sum / static_cast<double>(faces.size());
  }

  bool pair_faces(int face, int image, double radius, Pairing& pairing) const {
    const auto image_points = mesh_.face_points[image];
    if (image_points.size() != mesh_.face_points[face].size()) return false;
    const Vec3 normal = rotated(mesh_.faces[face].normal, pairing.turn.axis, pairing.turn.angle);
    if (dot(normal, mesh_.faces[image].normal) > 0) return false;
    for (const int point : mesh_.face_points[face]) {
      const auto found = std::ranges::find_if(image_points, [&](int other) {
        return norm(pairing.image_of(mesh_.points[point]) - mesh_.points[other]) <= radius;
      });
      if (found == image_points.end()) return false;
      pairing.points[point] = *found;
    }
    pairing.faces[face] = image;
    return true;
  }

  const Mesh& mesh_;
  int patch_;
  int partner_;
  std::vector<int> near_;
  std::vector<int> far_;
};

/// Makes the partner an exact copy, since otherwise its cells would not close once they take the
/// patch's area vectors.
void snap_points(Mesh& mesh, const Pairing& pairing) {
  bool moved = false;
  for (const auto& [point, image] : pairing.points) {
    const Vec3 place = pairing.source_of(mesh.points[image]);
    moved = moved || place != mesh.points[point];
    mesh.points[point] = place;
  }
  if (moved) remeasure(mesh);
}

void merge_faces(Mesh& mesh, const Pairing& pairing) {
  std::vector<FaceSide> new_sides(mesh.faces.size());
  std::vector<Face> faces;
  Ragged<int> face_points;
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    if (pairing.faces.contains(face)) continue;
    new_sides[face] = {static_cast<int>(faces.size()), true};
    faces.push_back(mesh.faces[face]);
    face_points.append_row(mesh.face_points[face]);
  }
  std::map<int, std::vector<int>> partner_points;
  for (const auto& [face, points] : mesh.partner_points) {
    partner_points[new_sides[face].face] = points;
  }
  for (const auto& [face, image] : pairing.faces) {
    const int joined = new_sides[image].face;
    new_sides[face] = {joined, false};
    faces[joined].neighbour = mesh.faces[face].owner;
    faces[joined].shift = pairing.shift;
    partner_points[joined] = outward_points(mesh, {face, true});
  }
  for (FaceSide& side : mesh.cell_faces.values) {
    side = {new_sides[side.face].face, side.is_owner && new_sides[side.face].is_owner};
  }
  mesh.faces = std::move(faces);
  mesh.face_points = std::move(face_points);
  mesh.partner_points = std::move(partner_points);
}

}  // namespace

void join_periodic(Mesh& mesh, int patch, int partner) {
  if (mesh.patches.at(patch).partner == partner) return;
  const Pairing pairing = PatchMatcher(mesh, patch, partner).translate();
  snap_points(mesh, pairing);
  merge_faces(mesh, pairing);
  mesh.patches[patch].partner = partner;
  mesh.patches[partner].partner = patch;
}

void join_rotational(Mesh& mesh, int patch, int partner, const Vec3& centre, const Vec3& axis) {
  const Pairing pairing = PatchMatcher(mesh, patch, partner).turn(centre, axis / norm(axis));
  snap_points(mesh, pairing);
  mesh.seams.push_back(pairing.turn);
}

std::map<int, int> seam_pairs(const Mesh& mesh, const Seam& seam) {
  return PatchMatcher(mesh, seam.patch, seam.partner).turn(seam.centre, seam.axis).faces;
}

Vec3 rotated(const Vec3& vector, const Vec3& axis, double angle) {
  const Vec3 along = dot(vector, axis) * axis;
  return along + std::cos(angle) * (vector - along) + std::sin(angle) * cross(axis, vector);
}

}  // namespace rarefy

// The flow through a plane follows from the balance of the part of each cell that lies behind it.
// If that part has the share v of the cell's volume, and the share s of each face's area, then
//
//     flow = sum over the faces of (v - s) times what leaves through the face.
//
// Over a whole section this is what the boundaries behind the plane give, less what gathers there.
// With flat faces it is exact for any uniform flux, and it moves smoothly with the plane.

#include "rarefy/io/results/plane_cuts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {
namespace {

/// The signed area of the part of a triangle, with one corner at a disc's centre, within that disc.
double wedge_in_disc(const Vec3& from, const Vec3& to, const Vec3& normal, double radius) {
  const auto turn = [&](const Vec3& a, const Vec3& b) { return dot(cross(a, b), normal); };
  const auto sector = [&](const Vec3& a, const Vec3& b) {
    return radius * radius * std::atan2(turn(a, b), dot(a, b));
  };
  const Vec3 edge = to - from;
  if (dot(edge, edge) == 0) return 0;
  const double nearest = -dot(from, edge) / dot(edge, edge);
  const Vec3 foot = from + nearest * edge;
  const double half = std::sqrt(std::max(0.0, radius * radius - dot(foot, foot)) / dot(edge, edge));
  const double enters = std::clamp(nearest - half, 0.0, 1.0);
  const double leaves = std::clamp(nearest + half, 0.0, 1.0);
  const Vec3 entry = from + enters * edge;
  const Vec3 exit = from + leaves * edge;
  return ((enters > 0 ? sector(from, entry) : 0) + turn(entry, exit) +
          (leaves < 1 ? sector(exit, to) : 0)) /
         2;
}

/// Integrals over a face, or a part of one.
struct Slice {
  double area = 0;
  double shadow = 0;       ///< Its signed projection on the plane,
  double disc_shadow = 0;  ///< and the part of that within the radius.
  double volume = 0;       ///< Signed, between it and the plane.
};

class PlaneCutter {
 public:
  PlaneCutter(const Mesh& mesh, const Plane& plane) : mesh_(mesh), plane_(plane) {
    // A file may hold its points in single precision.
    for (const Vec3& point : mesh.points) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        thickness_ = std::max(thickness_, 2e-7 * std::abs(point[axis] * plane.normal[axis]));
      }
    }
  }

  PlaneCut cut(const Case& settings) {
    for (int cell = 0; cell < std::ssize(mesh_.cells); ++cell) {
      int sides = 0;
      for (const int point : mesh_.cell_points[cell]) {
        const double height = height_of(mesh_.points[point]);
        sides |= height < 0 ? 1 : height > 0 ? 2 : 4;
      }
      if ((sides & 3) == 3) {
        add_cut_cell(cell);
      } else if ((sides & 4) != 0) {
        add_touching_cell(cell, settings);
      }
    }
    PlaneCut result{plane_, area_, thickness_};
    for (const auto& [face, weight] : weights_) result.terms.push_back({face, weight});
    return result;
  }

 private:
  [[nodiscard]] double height_of(const Vec3& point) const {
    const double height = dot(point - plane_.centre, plane_.normal);
    return std::abs(height) > thickness_ ? height : 0;
  }

  /// Ordered out of the cell.
  [[nodiscard]] std::vector<Vec3> corners_of(const FaceSide& side) const {
    const auto partner = mesh_.partner_points.find(side.face);
    const bool is_partner = !side.is_owner && partner != mesh_.partner_points.end();
    std::vector<Vec3> corners;
    for (const int point : is_partner ? std::span(partner->second) : mesh_.face_points[side.face]) {
      corners.push_back(mesh_.points[point]);
    }
    if (!side.is_owner && !is_partner) std::ranges::reverse(corners);
    return corners;
  }

  [[nodiscard]] std::vector<Vec3> behind(const std::vector<Vec3>& corners) const {
    std::vector<Vec3> kept;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Vec3& next = corners[(k + 1) % corners.size()];
      const double from = height_of(corners[k]);
      const double to = height_of(next);
      if (from <= 0) kept.push_back(corners[k]);
      const bool is_edge = mesh_.dimension == 3 || k == 0;
      if (is_edge && from * to < 0)
        kept.push_back(corners[k] + from / (from - to) * (next - corners[k]));
    }
    return kept;
  }

  [[nodiscard]] Slice measure_segment(const Vec3& a, const Vec3& b) const {
    const auto girth = [&](double y) { return mesh_.axisymmetric ? 2 * std::numbers::pi * y : 1; };
    // Between two places along the plane. About an axis that is y, or its negative.
    const auto span = [&](double from, double to) {
      return (to - from) * girth(plane_.centre[1] + plane_.normal[0] * (from + to) / 2);
    };
    const Vec3 along{-plane_.normal[1], plane_.normal[0]};
    const double from = dot(a - plane_.centre, along);
    const double to = dot(b - plane_.centre, along);
    const double reach = plane_.radius.value_or(HUGE_VAL);
    const double middle = girth((a[1] + b[1]) / 2);
    const double height =
        (height_of(a) * (girth(a[1]) + 2 * middle) + height_of(b) * (girth(b[1]) + 2 * middle)) / 6;
    return {norm(b - a) * middle, span(from, to),
            span(std::clamp(from, -reach, reach), std::clamp(to, -reach, reach)),
            (to - from) * height};
  }

  [[nodiscard]] Slice measure(const std::vector<Vec3>& corners, const Vec3& normal) const {
    if (std::ssize(corners) < mesh_.dimension) return {};
    if (mesh_.dimension == 2) return measure_segment(corners[0], corners[1]);
    Slice slice;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Vec3& a = corners[k];
      const Vec3& b = corners[(k + 1) % corners.size()];
      const Vec3 triangle = cross(a - corners[0], b - corners[0]) / 2;
      const double shadow = dot(triangle, plane_.normal);
      slice.area += dot(triangle, normal);
      slice.shadow += shadow;
      slice.volume += shadow * (height_of(corners[0]) + height_of(a) + height_of(b)) / 3;
      slice.disc_shadow += plane_.radius
                               ? wedge_in_disc(along_plane(a - plane_.centre, plane_.normal),
                                               along_plane(b - plane_.centre, plane_.normal),
                                               plane_.normal, *plane_.radius)
                               : shadow;
    }
    return slice;
  }

  [[nodiscard]] Vec3 outward(const FaceSide& side) const {
    return side.is_owner ? mesh_.faces[side.face].normal : -mesh_.faces[side.face].normal;
  }

  void add_outflow(const FaceSide& side, double weight) {
    weights_[side.face] += side.is_owner ? weight : -weight;
  }

  void add_cut_cell(int cell) {
    Slice part;
    double volume = 0;
    std::vector<double> shares;
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      const std::vector<Vec3> corners = corners_of(side);
      const Slice whole = measure(corners, outward(side));
      const Slice slice = measure(behind(corners), outward(side));
      volume += whole.volume;
      part.volume += slice.volume;
      part.shadow += slice.shadow;
      part.disc_shadow += slice.disc_shadow;
      shares.push_back(whole.area > 0 ? slice.area / whole.area : 0);
    }
    // The faces behind the plane close its section, so their shadows sum to the negative of that.
    const double in_disc = std::min(1.0, part.disc_shadow / part.shadow);
    if (!(in_disc > least_share)) return;
    area_ -= in_disc * part.shadow;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      add_outflow(mesh_.cell_faces[cell][k], in_disc * (part.volume / volume - shares[k]));
    }
  }

  /// An inner face in the plane counts half from each side. A solid wall in it is no part of it.
  void add_touching_cell(int cell, const Case& settings) {
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      const int patch = mesh_.faces[side.face].patch;
      const std::vector<Vec3> corners = corners_of(side);
      if (std::ranges::any_of(corners, [&](const Vec3& point) { return height_of(point) != 0; }) ||
          (patch != no_patch && traits_of(settings.boundaries[patch].type).is_solid())) {
        continue;
      }
      const Slice slice = measure(corners, outward(side));
      const double share = (patch == no_patch ? 0.5 : 1) * slice.disc_shadow / slice.shadow;
      if (!(share > least_share)) continue;
      area_ += share * std::abs(slice.shadow);
      add_outflow(side, std::copysign(share, slice.shadow));
    }
  }

  static constexpr double least_share = 1e-12;

  const Mesh& mesh_;
  const Plane& plane_;
  double thickness_ = 0;
  double area_ = 0;
  std::map<int, double> weights_;
};

}  // namespace

std::vector<PlaneCut> cut_planes(const Case& settings, const Mesh* mesh,
                                 const Communicator& ranks) {
  std::vector<PlaneCut> cuts;
  Faults faults("");
  for (const NamedPlane& named : settings.output.planes) {
    PlaneCut& cut = cuts.emplace_back(PlaneCut{named.plane});
    ranks.together([&] {
      if (ranks.is_root()) cut = PlaneCutter(*mesh, named.plane).cut(settings);
    });
    broadcast_all(ranks, cut.area, cut.thickness, cut.terms);
    if (cut.area > 0) continue;
    faults.add_placed(named.origin +
                      ": no part of the plane lies in the gas. Check centre, normal and radius "
                      "against the extent that `rarefy mesh info` gives.");
  }
  faults.throw_if_any();
  return cuts;
}

}  // namespace rarefy

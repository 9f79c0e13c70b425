#include "rarefy/io/case/axis_faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <set>

#include "rarefy/mesh/geometry.hpp"

namespace rarefy {
namespace {

/// The least and the greatest.
std::pair<double, double> radii_of(const Mesh& mesh, int face) {
  const double first = mesh.points[mesh.face_points[face][0]][1];
  const double second = mesh.points[mesh.face_points[face][1]][1];
  return {std::min(first, second), std::max(first, second)};
}

/// Of the walls' shadow along the axis.
double frontal_area(const Case& settings, const Mesh& mesh) {
  std::vector<std::pair<double, double>> rings;
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    const int patch = mesh.faces[face].patch;
    if (patch != no_patch && traits_of(settings.boundaries[patch].type).is_solid()) {
      rings.push_back(radii_of(mesh, face));
    }
  }
  std::ranges::sort(rings);
  double area = 0;
  double covered = 0;
  for (const auto& [inner, outer] : rings) {
    const double from = std::max(inner, covered);
    covered = std::max(covered, outer);
    area += std::numbers::pi * (covered * covered - from * from);
  }
  return area;
}

}  // namespace

void fit_to_axis(Case& settings, const Mesh& mesh, Faults& faults) {
  std::set<std::string> reported;
  const auto report = [&](const std::string& origin, const std::string& message) {
    if (reported.insert(origin).second) faults.add_placed(origin + ": " + message);
  };
  const char* crossing =
      "its velocity reaches the axis, so it must be along x. A stream at an angle needs a 3D mesh.";
  for (int index = 0; index < std::ssize(mesh.faces); ++index) {
    const Face& face = mesh.faces[index];
    if (face.patch == no_patch) continue;
    const BoundaryRecipe& boundary = settings.boundaries[face.patch];
    const bool is_axis = boundary.type == BoundaryType::axis;
    if (!mesh.axisymmetric) {
      if (is_axis) report(boundary.origin, "an axis needs mesh.axisymmetric = true.");
      continue;
    }
    const auto [inner, outer] = radii_of(mesh, index);
    const auto place = [&] { return "its face at " + point_text(face.centre, 2); };
    if (is_axis && outer > 0) {
      report(boundary.origin,
             place() + " is off the axis y = 0. Move it, or give it another type.");
    } else if (outer == 0 && !traits_of(boundary.type).is_mirror()) {
      report(boundary.origin,
             place() + " is on the axis. Make that a patch of its own, with type = \"axis\".");
    } else if (inner == 0 && boundary.state.is_uniform_across({1, 0, 0})) {
      report(boundary.origin, crossing);
    }
  }
  const auto on_axis = [](const Vec3& point) { return point[1] == 0; };
  if (mesh.axisymmetric && settings.initial.is_uniform_across({1, 0, 0}) &&
      std::ranges::any_of(mesh.points, on_axis)) {
    report(settings.initial.origin, crossing);
  }
  if (!mesh.axisymmetric || settings.reference.area) return;
  if (const double area = frontal_area(settings, mesh); area > 0) settings.reference.area = area;
}

}  // namespace rarefy

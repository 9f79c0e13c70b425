#include <fmt/format.h>

#include <algorithm>

#include "rarefy/io/cgns/zone.hpp"

namespace rarefy::cgns {
namespace {

/// Up to version 1.2 the name is the node's own.
std::string family_in(const Node& family_name) {
  const std::string path = family_name.text().empty() ? family_name.name : family_name.text();
  return path.substr(path.rfind('/') + 1);
}

/// The name that the user chose is the family's where there is one; the condition's own is then
/// often made up by the exporter. Gmsh adds a level, with a family for each curve or surface.
std::string patch_name(const Node& condition, const Node& base) {
  if (const Node* full = condition.named(full_name_node)) return full->text();
  const Node* reference = condition.labelled("FamilyName_t");
  if (reference == nullptr) return condition.name;
  std::string name = family_in(*reference);
  if (name.empty() || name == "Unspecified") return condition.name;
  const Node* family = base.named(name);
  const Node* physical = family != nullptr ? family->labelled("FamilyName_t") : nullptr;
  return physical != nullptr ? family_in(*physical) : name;
}

bool is_wall(const Node& condition, const Node& base) {
  const Node* reference = condition.labelled("FamilyName_t");
  const Node* family = reference != nullptr ? base.named(family_in(*reference)) : nullptr;
  const Node* type = family != nullptr ? family->labelled("FamilyBC_t") : nullptr;
  return condition.text().starts_with("BCWall") ||
         (type != nullptr && type->text().starts_with("BCWall"));
}

Boundary read_places(const Node& node, std::string name) {
  Boundary boundary;
  boundary.name = std::move(name);
  if (const Node* location = node.labelled("GridLocation_t")) boundary.location = location->text();
  for (const std::string_view kind : {"ElementRange", "ElementList", "PointRange", "PointList"}) {
    const Node* places = node.named(kind);
    if (places == nullptr) continue;
    if (kind.starts_with("Element")) boundary.location = "Element";
    boundary.is_range = kind.ends_with("Range");
    boundary.indices = places->integers();
    return boundary;
  }
  throw_corrupt(fmt::format("boundary '{}' lists neither points nor elements", node.name));
}

bool is_translation(const Node& connection) {
  const Node* property = connection.labelled("GridConnectivityProperty_t");
  const Node* periodic = property != nullptr ? property->labelled("Periodic_t") : nullptr;
  if (periodic == nullptr) return false;
  const Node* angles = periodic->named("RotationAngle");
  return angles == nullptr || std::ranges::all_of(angles->reals(), [](double a) { return a == 0; });
}

}  // namespace

std::vector<Boundary> read_boundaries(const Node& zone, const Node& base, bool is_welded) {
  std::vector<Boundary> boundaries;
  for (const Node* group : zone.all_labelled("ZoneBC_t")) {
    for (const Node* condition : group->all_labelled("BC_t")) {
      Boundary& boundary =
          boundaries.emplace_back(read_places(*condition, patch_name(*condition, base)));
      boundary.is_own = condition->named(full_name_node) != nullptr;
      boundary.separates = boundary.is_own ? condition->named(open_faces_node) == nullptr
                                           : is_welded && is_wall(*condition, base);
    }
  }
  // These become patches, for the case to pair.
  for (const Node* group : zone.all_labelled("ZoneGridConnectivity_t")) {
    for (const Node& connection : group->children) {
      if (is_translation(connection))
        boundaries.push_back(read_places(connection, connection.name));
    }
  }
  return boundaries;
}

std::vector<Boundary> read_seams(const Node& zone) {
  std::vector<Boundary> seams;
  for (const Node* group : zone.all_labelled("ZoneGridConnectivity_t")) {
    for (const Node& connection : group->children) {
      const bool has_places =
          connection.named("PointList") != nullptr || connection.named("PointRange") != nullptr;
      if (has_places && connection.labelled("GridConnectivityProperty_t") == nullptr) {
        seams.push_back(read_places(connection, connection.name));
      }
    }
  }
  return seams;
}

}  // namespace rarefy::cgns

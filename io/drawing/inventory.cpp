#include "rarefy/io/drawing/inventory.hpp"

#include <fmt/format.h>

#include <map>
#include <nlohmann/json.hpp>
#include <numeric>

#include "rarefy/core/error.hpp"
#include "rarefy/io/drawing/drawing.hpp"
#include "rarefy/io/drawing/surface.hpp"
#include "rarefy/mesh/surface/bare_mesh.hpp"
#include "rarefy/mesh/surface/wetting.hpp"

namespace rarefy {
namespace {

Inventory::SmoothFace measure(const Facets& facets, const std::vector<int>& triangles) {
  Inventory::SmoothFace face;
  Vec3 moment;
  std::vector<Vec3> corners;
  for (const int triangle : triangles) {
    const Corners at = facets.corners(facets.triangles[triangle]);
    face.area += norm(area_of(at));
    moment += norm(area_of(at)) * centre_of(at);
    corners.insert(corners.end(), at.begin(), at.end());
  }
  face.bounds = box_around(corners);
  // The centroid, if it is on the face. Otherwise a facet's middle, which no other face has.
  const Vec3 centroid = moment / face.area;
  face.point = centre_of(facets.corners(facets.triangles[triangles[0]]));
  for (const int triangle : triangles) {
    const Corners at = facets.corners(facets.triangles[triangle]);
    if (norm(nearest_on(at, centroid) - centroid) < 1e-6 * std::sqrt(face.area)) {
      face.point = centroid;
      break;
    }
    if (norm(centre_of(at) - centroid) < norm(face.point - centroid)) face.point = centre_of(at);
  }
  return face;
}

void list_faces(const MendedDrawing& drawing, Inventory& inventory) {
  const Facets& facets = drawing.facets;
  std::map<std::pair<int, std::string>, std::vector<int>> groups;
  for (int k = 0; k < std::ssize(facets.triangles); ++k) {
    const Triangle& triangle = facets.triangles[k];
    groups[{triangle.face, drawing.parts[triangle.part].name}].push_back(k);
  }
  std::vector<std::pair<Inventory::SmoothFace, std::vector<int>>> faces;
  for (auto& [key, triangles] : groups) {
    faces.emplace_back(measure(facets, triangles), std::move(triangles)).first.name = key.second;
  }
  std::ranges::stable_sort(faces, {}, [](const auto& face) { return -face.first.area; });
  Mesh& surface = inventory.surface;
  surface.dimension = 3;
  surface.points = facets.points;
  for (const auto& [face, triangles] : faces) {
    for (const int triangle : triangles) {
      surface.faces.emplace_back().patch = static_cast<int>(inventory.faces.size());
      surface.face_points.append_row(facets.triangles[triangle].corners);
    }
    inventory.faces.push_back(face);
    surface.patches.push_back({fmt::format("face {} {}", inventory.faces.size(), face.name)});
  }
}

std::optional<double> volume_within(const MendedDrawing& drawing) {
  try {
    const std::vector<double> volumes = gas_volumes(wetted_sides(
        drawing.facets, GasSide::inside, drawing.tolerances.round_off, drawing.defects));
    return std::accumulate(volumes.begin(), volumes.end(), 0.0);
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

std::optional<Inventory> take_inventory(const std::filesystem::path& file) {
  std::optional<Inventory> inventory;
  with_drawing_name(file, [&] {
    const DrawingFile source(file);
    if (source.format == DrawingFile::Format::mesh_script) return;
    const MendedDrawing drawing(facets_of(source, {file}), 1, {});
    inventory = {source.metres_per_unit,
                 drawing.given_facets,
                 drawing.bounds,
                 volume_within(drawing),
                 {},
                 drawing.defects,
                 drawing.describe_defects(),
                 {}};
    list_faces(drawing, *inventory);
  });
  return inventory;
}

std::string json_text(const Inventory& inventory) {
  using Json = nlohmann::ordered_json;
  const auto or_null = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
  const Defects& defects = inventory.defects;
  Json json{{"dimension", 3},
            {"facets", inventory.facets},
            {"shells", defects.shells},
            {"volume", or_null(inventory.volume)},
            {"lower", inventory.bounds.low},
            {"upper", inventory.bounds.high},
            {"metres_per_unit", or_null(inventory.metres_per_unit)},
            {"defects",
             {{"degenerate_facets", defects.degenerate},
              {"duplicate_facets", defects.duplicates},
              {"stitched_points", defects.stitches},
              {"widest_crack", defects.widest_crack},
              {"branching_edges", defects.branching_edges},
              {"crossed_facets", defects.crossing},
              {"open_edges", defects.open_edges}}}};
  for (const Inventory::SmoothFace& face : inventory.faces) {
    json["faces"].push_back({{"name", face.name},
                             {"area", face.area},
                             {"point", face.point.components},
                             {"lower", face.bounds.low},
                             {"upper", face.bounds.high}});
  }
  return json.dump(2) + '\n';
}

}  // namespace rarefy

#include "rarefy/io/results/surface_file.hpp"

#include "rarefy/io/field_file.hpp"
#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

void write_surface(const std::filesystem::path& file, const Mesh& mesh,
                   const std::vector<std::vector<BoundaryFaceFields>>& loads, const Units& units) {
  std::vector<const BoundaryFaceFields*> by_face(mesh.faces.size());
  for (const auto& patch : loads) {
    for (const BoundaryFaceFields& face : patch) by_face[face.global_face] = &face;
  }
  std::vector<CellField> fields;
  for (const char* name : {"patch", "pressure", "heat_flux", "mass_flux", "incident_mass_flux"}) {
    fields.push_back({name, FieldKind::scalar, {}});
  }
  fields.push_back({"traction", FieldKind::vector, {}});
  if (loads.empty()) fields.resize(1);
  const Facets facets = boundary_facets(mesh);
  Mesh surface;
  surface.points = facets.points;
  for (const Triangle& triangle : facets.triangles) {
    surface.cells.emplace_back();
    surface.shapes.push_back(CellShape::triangle);
    surface.cell_points.append_row(triangle.corners);
    fields[0].values.push_back(triangle.patch);
    if (loads.empty()) continue;
    const BoundaryFaceFields& face = *by_face[triangle.part];
    fields[1].values.push_back(units.pressure() * face.gas.pressure());
    fields[2].values.push_back(units.energy_flux() * face.heat_flux);
    fields[3].values.push_back(units.mass_flux() * face.mass_flux);
    fields[4].values.push_back(units.mass_flux() * face.incident_mass_flux);
    for (const double part : face.momentum_flux.components) {
      fields[5].values.push_back(units.pressure() * part);
    }
  }
  write_vtu(file, surface, fields);
}

}  // namespace rarefy

#include "rarefy/io/results/surface_file.hpp"

#include <functional>

#include "rarefy/io/field_file.hpp"
#include "rarefy/mesh/surface/facets.hpp"

namespace rarefy {

namespace {

std::vector<const BoundaryFaceFields*> index_by_face(const Mesh& mesh, const FacesByPatch& loads) {
  std::vector<const BoundaryFaceFields*> by_face(mesh.faces.size());
  for (const auto& patch : loads) {
    for (const BoundaryFaceFields& face : patch) by_face[face.global_face] = &face;
  }
  return by_face;
}

void add_species_facets(const Mesh& mesh, const Facets& facets, const SpeciesFaces& species,
                        std::vector<CellField>& fields) {
  const auto by_face = index_by_face(mesh, species.loads);
  const auto add = [&](const std::string& name, double unit, const auto& value_of) {
    CellField& field =
        fields.emplace_back(CellField{name + "_" + species.name, FieldKind::scalar, {}});
    for (const Triangle& triangle : facets.triangles) {
      field.values.push_back(unit * std::invoke(value_of, *by_face[triangle.part]));
    }
  };
  add("pressure", species.units.pressure(), &BoundaryFaceFields::pressure);
  add("mass_flux", species.units.mass_flux(), &BoundaryFaceFields::mass_flux);
  add("incident_mass_flux", species.units.mass_flux(), &BoundaryFaceFields::incident_mass_flux);
}

}  // namespace

void write_surface(const std::filesystem::path& file, const Mesh& mesh, const FacesByPatch& loads,
                   const Units& units, std::span<const SpeciesFaces> species) {
  const auto by_face = index_by_face(mesh, loads);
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
    fields[1].values.push_back(units.pressure() * face.pressure());
    fields[2].values.push_back(units.energy_flux() * face.heat_flux);
    fields[3].values.push_back(units.mass_flux() * face.mass_flux);
    fields[4].values.push_back(units.mass_flux() * face.incident_mass_flux);
    for (const double part : face.momentum_flux.components) {
      fields[5].values.push_back(units.pressure() * part);
    }
  }
  for (const SpeciesFaces& own : species) add_species_facets(mesh, facets, own, fields);
  write_vtu(file, surface, fields);
}

}  // namespace rarefy

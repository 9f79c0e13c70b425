#include "rarefy/mesh/elements.hpp"

#include "rarefy/mesh/shapes.hpp"

namespace rarefy {

void MeshElements::add_cell(CellShape shape, std::span<const int> corners) {
  shapes.push_back(shape);
  cell_points.append_row(corners);
}

void MeshElements::add_cell(CellShape shape, std::initializer_list<int> corners) {
  add_cell(shape, std::span(corners.begin(), corners.size()));
}

void MeshElements::add_polyhedron(const Ragged<int>& faces) {
  shapes.push_back(CellShape::polyhedron);
  for (std::size_t face = 0; face < faces.size(); ++face) {
    cell_points.values.push_back(static_cast<int>(faces[face].size()));
    cell_points.values.insert(cell_points.values.end(), faces[face].begin(), faces[face].end());
  }
  cell_points.close_row();
}

MeshElements elements_of(const Mesh& mesh) {
  MeshElements elements;
  elements.dimension = mesh.dimension;
  elements.points = mesh.points;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    if (mesh.shapes[cell] == CellShape::polyhedron) {
      elements.add_polyhedron(outward_faces(mesh, cell));
    } else {
      elements.add_cell(mesh.shapes[cell], mesh.cell_points[cell]);
    }
  }
  for (const Patch& patch : mesh.patches) {
    elements.labels.push_back({.name = patch.name, .cuts_interior = true});
  }
  for (const FaceSide side : mesh.cell_faces.values) {
    const int patch = patch_on(mesh, side);
    if (patch != no_patch) elements.labels[patch].faces.append_row(outward_points(mesh, side));
  }
  for (const InnerSurface& surface : mesh.inner_surfaces) {
    elements.labels.push_back({surface.name, surface.faces});
  }
  return elements;
}

}  // namespace rarefy

#include "rarefy/io/drawing/cad.hpp"

#include <fmt/format.h>

#include <map>
#include <sstream>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/io/drawing/gmsh_program.hpp"
#include "rarefy/io/gmsh/reader.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/surface/mend.hpp"
#include "rarefy/mesh/surface/remesh.hpp"

namespace rarefy {
namespace {

using Format = DrawingFile::Format;

/// A script's gas is its physical volumes, if it names any.
constexpr const char* keep_named_volumes = R"(
rarefy_groups() = Physical Volume{:};
If (#rarefy_groups() > 0)
  rarefy_rest() = Volume{:};
  rarefy_rest() -= Physical Volume{rarefy_groups()};
  Recursive Delete { Volume{rarefy_rest()}; }
EndIf
)";

/// Solids and sheets that touch or cross come to share their faces.
constexpr const char* fuse_shapes = R"(
rarefy_solids() = Volume{:};
rarefy_sheets() = Surface{:};
rarefy_sheets() -= Abs(Boundary{ Volume{:}; });
If (#rarefy_solids() > 0 && #rarefy_solids() + #rarefy_sheets() > 1)
  BooleanFragments{ Volume{:}; Surface{rarefy_sheets()}; Delete; }{}
EndIf
)";

constexpr const char* write_face_list = R"(
Printf("faces") > "faces.txt";
rarefy_shared() = Abs(Boundary{ Volume{:}; });
rarefy_shared() -= Abs(CombinedBoundary{ Volume{:}; });
For rarefy_i In {0 : #rarefy_shared() - 1}
  Printf("shared %.0f", rarefy_shared(rarefy_i)) >> "faces.txt";
EndFor
rarefy_groups() = Physical Surface{:};
For rarefy_i In {0 : #rarefy_groups() - 1}
  rarefy_faces() = Physical Surface{rarefy_groups(rarefy_i)};
  Printf(StrCat("group %.0f ", Physical Surface{rarefy_groups(rarefy_i)}), rarefy_groups(rarefy_i)) >> "faces.txt";
  For rarefy_j In {0 : #rarefy_faces() - 1}
    Printf("member %.0f", Abs(rarefy_faces(rarefy_j))) >> "faces.txt";
  EndFor
EndFor
rarefy_faces() = Surface{:};
For rarefy_i In {0 : #rarefy_faces() - 1}
  Printf("area %.0f %.9g", rarefy_faces(rarefy_i), Mass Surface{rarefy_faces(rarefy_i)}) >> "faces.txt";
EndFor
Delete Physicals;
)";

/// OpenCASCADE makes no edge under a tenth of the linear deflection, so that must suit the size.
constexpr const char* save_facets = R"(
rarefy_ends() = BoundingBox Surface{rarefy_faces()};
rarefy_size = Hypot(rarefy_ends(3) - rarefy_ends(0),
  Hypot(rarefy_ends(4) - rarefy_ends(1), rarefy_ends(5) - rarefy_ends(2)));
Mesh.StlLinearDeflection = 0.04 * rarefy_turn^2 * rarefy_size;
If (GMSH_MAJOR_VERSION * 100 + GMSH_MINOR_VERSION >= 411)
  Mesh.StlLinearDeflectionRelative = 0;
EndIf
Mesh.StlAngularDeflection = 2 * rarefy_turn;
If (rarefy_meshes)
  Mesh.MeshSizeFromCurvature = 2 * Pi / rarefy_turn;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeMin = 0.03 * rarefy_turn * rarefy_size;
  Mesh.MeshSizeMax = rarefy_size / 20;
  Mesh 2;
EndIf
Mesh.StlOneSolidPerSurface = 1;
Mesh.Binary = 0;
Save "part.stl";
)";

constexpr const char* save_mesh = R"(
Mesh.ElementOrder = 1;
Mesh.MshFileVersion = 4.1;
Mesh.Binary = 1;
Mesh 3;
Save "mesh.msh";
)";

constexpr const char* number_faces = R"(
Delete Physicals;
rarefy_faces() = Surface{:};
For rarefy_i In {0 : #rarefy_faces() - 1}
  Physical Surface(rarefy_faces(rarefy_i)) = {rarefy_faces(rarefy_i)};
EndFor
Physical Volume(1) = Volume{:};
Mesh.SaveAll = 0;
)";

/// Runs `script` on the model.
void run_on_model(const GmshProgram& gmsh, const DrawingFile& file, const std::string& script) {
  if (file.format == Format::shape_script) return gmsh.run(keep_named_volumes + script, file.path);
  const std::string name = file.format == Format::step   ? "part.step"
                           : file.format == Format::iges ? "part.iges"
                                                         : "part.brep";
  gmsh.give(name, file.bytes);
  // IGES keeps faces apart, and has few digits.
  const char* sewing =
      "Geometry.OCCSewFaces = 1;\nGeometry.OCCMakeSolids = 1;\nGeometry.Tolerance = 1e-4;\n";
  gmsh.run(
      fmt::format("SetFactory(\"OpenCASCADE\");\n{}Merge \"{}\";\nGeometry.Tolerance = 1e-8;\n{}",
                  file.format == Format::iges ? sewing : "", name, script));
}

struct ModelFace {
  FacetFile::Part part;
  double area = 0;
};

/// By the name that Gmsh gives each in an STL file.
using ModelFaces = std::map<std::string, ModelFace>;

ModelFaces read_face_list(const std::string& list) {
  ModelFaces faces;
  std::istringstream lines(list);
  std::string group;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string kind;
    std::string number;
    words >> kind >> number;
    if (kind == "group") {
      if (!std::getline(words >> std::ws, group)) group = number;
      continue;
    }
    ModelFace& face = faces["Gmsh Surface " + number];
    if (kind == "area") words >> face.area;
    if (kind == "shared") face.part.is_interface = true;
    if (kind == "member" && face.part.name.empty()) face.part.name = group;
  }
  return faces;
}

bool has_true_areas(const FacetFile& file, const ModelFaces& faces) {
  std::map<std::string, double> faceted;
  double whole = 0;
  for (const Triangle& triangle : file.facets.triangles) {
    const double area = norm(area_of(file.facets.corners(triangle)));
    faceted[file.parts[triangle.part].name] += area;
    whole += area;
  }
  return std::ranges::all_of(faces, [&](const auto& face) {
    const double slack = (0.002 + file.turn * file.turn) * face.second.area + 1e-6 * whole;
    return std::abs(faceted[face.first] - face.second.area) <= slack;
  });
}

/// Gives Gmsh the sizes, for a model that is `factor` times the case's.
std::string order_sizes(const GmshProgram& gmsh, const MeshOrder& order, double factor) {
  constexpr std::array<unsigned, 8> hexahedron{0, 1, 3, 2, 4, 5, 7, 6};
  std::string view = "View \"sizes\" {\n";
  for (const SizeField::Leaf& leaf : order.sizes.leaves(order.box)) {
    std::string places;
    std::string sizes;
    for (const unsigned k : hexahedron) {
      const Vec3 at = factor * (leaf.lower + leaf.side * Vec3(k & 1U, (k >> 1U) & 1U, k >> 2U));
      places += fmt::format(",{:.12g},{:.12g},{:.12g}", at[0], at[1], at[2]);
      sizes += fmt::format(",{:.3g}", factor * leaf.sizes[k]);
    }
    view += fmt::format("SH({}){{{}}};\n", places.substr(1), sizes.substr(1));
  }
  gmsh.give("sizes.pos", view + "};\n");
  return fmt::format(
      "Merge \"sizes.pos\";\nBackground Mesh View[PostProcessing.NbViews - 1];\n"
      "Mesh.MeshSizeMin = {};\nMesh.MeshSizeFactor = {};\nMesh.MeshSizeExtendFromBoundary = 0;\n",
      factor * order.smallest, 1 / order.fineness);
}

MeshElements take_mesh(const GmshProgram& gmsh, double factor) {
  MeshElements elements = gmsh::read_elements(gmsh.take("mesh.msh"));
  if (elements.dimension != 3) throw_bad_input("Gmsh found no volume in it");
  for (Vec3& point : elements.points) point = point / factor;
  return elements;
}

/// In Gmsh's format 2.2, with a surface for each patch.
std::string surface_text(const Facets& facets, double factor) {
  std::string nodes;
  std::string elements;
  std::map<int, std::size_t> numbers;
  std::size_t count = 0;
  for (const Triangle& triangle : facets.triangles) {
    elements += fmt::format("\n{} 2 2 0 {}", ++count, triangle.patch + 1);
    for (const int corner : triangle.corners) {
      const auto [found, is_new] = numbers.emplace(corner, numbers.size() + 1);
      const Vec3 at = factor * facets.points[corner];
      if (is_new) nodes += fmt::format("\n{} {} {} {}", found->second, at[0], at[1], at[2]);
      elements += fmt::format(" {}", found->second);
    }
  }
  return fmt::format(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
      "$Nodes\n{}{}\n$EndNodes\n$Elements\n{}{}\n$EndElements\n",
      numbers.size(), nodes, count, elements);
}

MeshElements fill_region(Facets facets, const MeshOrder& order) {
  // Pieces that were cut meet at T-junctions.
  Tolerances tolerances(order.box);
  tolerances.round_off = order.round_off;
  tolerances.crack = 8 * order.round_off;
  mend(facets, tolerances);
  const auto size_at = [&](const Vec3& point) { return order.sizes.at(point) / order.fineness; };
  const double factor = 100 / diagonal_of(facets.bounds());
  const GmshProgram gmsh(order.recipe.timeout);
  gmsh.give("surface.msh", surface_text(remesh(facets, size_at, order.noise), factor));
  gmsh.run("Merge \"surface.msh\";\nSurface Loop(1) = Surface{:};\nVolume(1) = {1};\n" +
           order_sizes(gmsh, order, factor) + number_faces + save_mesh);
  return take_mesh(gmsh, factor);
}

void append(MeshElements& whole, MeshElements part) {
  const auto first = static_cast<int>(whole.points.size());
  whole.points.insert(whole.points.end(), part.points.begin(), part.points.end());
  for (int& point : part.cell_points.values) point += first;
  for (std::size_t cell = 0; cell < part.shapes.size(); ++cell) {
    whole.add_cell(part.shapes[cell], part.cell_points[cell]);
  }
  for (BoundaryLabel& label : part.labels) {
    for (int& point : label.faces.values) point += first;
    whole.labels.push_back(std::move(label));
  }
}

}  // namespace

FacetFile tessellate(const DrawingFile& file, const DrawingRecipe& recipe) {
  constexpr double finest_turn = 0.07;
  constexpr double coarsest_turn = 0.25;
  const double budget = 40'000 * recipe.fineness * recipe.fineness;
  const GmshProgram gmsh(recipe.timeout);
  // A script would lose its names.
  bool fuses = file.format != Format::shape_script;
  const auto facets_at = [&](double turn, bool meshes) -> std::optional<FacetFile> {
    run_on_model(gmsh, file,
                 fmt::format("{}{}rarefy_turn = {};\nrarefy_meshes = {:d};{}",
                             fuses ? fuse_shapes : "", write_face_list, turn, meshes, save_facets));
    const std::string text = gmsh.take("part.stl");
    if (text.find("vertex") == std::string::npos) {
      throw_bad_input("Gmsh found no surface in it. Check that the file opens in Gmsh");
    }
    FacetFile found = read_stl(text);
    found.turn = turn;
    ModelFaces faces = read_face_list(gmsh.take("faces.txt"));
    if (!meshes && !has_true_areas(found, faces)) return std::nullopt;
    for (FacetFile::Part& part : found.parts) part = faces[part.name].part;
    for (Vec3& point : found.facets.points) point = point / file.gmsh_per_unit();
    return found;
  };
  double turn = std::min(finest_turn / recipe.fineness, coarsest_turn);
  std::optional<FacetFile> found;
  try {
    found = facets_at(turn, false);
  } catch (const Error& error) {
    // Their facets can still be fused.
    if (error.failure() != Failure::bad_input || !std::exchange(fuses, false)) throw;
    found = facets_at(turn, false);
  }
  const double excess = found ? static_cast<double>(found->facets.triangles.size()) / budget : 0;
  if (excess > 1.5) {
    turn = std::min(turn * std::sqrt(excess), coarsest_turn);
    found = facets_at(turn, false);
  }
  // OpenCASCADE's facets can cover a hole in a sphere. Gmsh's own are sound, but many more.
  return found ? std::move(*found) : facets_at(1.4 * turn, true).value();
}

MeshElements fill_model(const DrawingFile& file, const MeshOrder& order) {
  const double factor = file.gmsh_per_unit() / order.scale;
  const GmshProgram gmsh(order.recipe.timeout);
  std::string script;
  if (order.recipe.has_gas_outside) {
    const Vec3 lower = factor * lower_of(order.box);
    const Vec3 size = factor * upper_of(order.box) - lower;
    script = fmt::format(
        "rarefy_solids() = Volume{{:}};\nrarefy_box = newv;\n"
        "Box(rarefy_box) = {{{}, {}, {}, {}, {}, {}}};\nIf (#rarefy_solids() > 0)\n"
        "BooleanDifference{{ Volume{{rarefy_box}}; Delete; }}{{ Volume{{rarefy_solids()}}; Delete; "
        "}}\nEndIf\n",
        lower[0], lower[1], lower[2], size[0], size[1], size[2]);
  }
  // Gmsh's own rule for curves finds a round port in a flat wall.
  run_on_model(gmsh, file,
               "Delete Physicals;\n" + script + fuse_shapes + order_sizes(gmsh, order, factor) +
                   "Mesh.MeshSizeFromCurvature = 12;\n" + number_faces + save_mesh);
  return take_mesh(gmsh, factor);
}

MeshElements fill_facets(const Facets& wetted, const MeshOrder& order) {
  std::map<int, Facets> regions;
  for (const Triangle& side : wetted.triangles)
    regions[side.region].add(wetted.corners(side), side);
  MeshElements elements;
  elements.dimension = 3;
  for (auto& [number, facets] : regions) append(elements, fill_region(std::move(facets), order));
  return elements;
}

MeshElements run_mesh_script(const DrawingFile& file, const DrawingRecipe& recipe) {
  const GmshProgram gmsh(recipe.timeout);
  gmsh.run(
      fmt::format("If (Mesh.MeshSizeFromCurvature == 0)\nMesh.MeshSizeFromCurvature = 24;\nEndIf\n"
                  "Mesh.MeshSizeFactor /= {};\nMesh.FlexibleTransfinite = 1;\n"
                  "rarefy_groups() = Physical Volume{{:}};\nrarefy_solids() = Volume{{:}};\n"
                  "If (#rarefy_solids() == 0)\nrarefy_groups() = Physical Surface{{:}};\nEndIf\n"
                  "If (#rarefy_groups() == 0)\nMesh.SaveAll = 1;\nEndIf\n{}",
                  recipe.fineness, save_mesh),
      file.path);
  return gmsh::read_elements(gmsh.take("mesh.msh"));
}

}  // namespace rarefy

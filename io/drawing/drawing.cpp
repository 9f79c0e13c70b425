#include "rarefy/io/drawing/drawing.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/drawing/cad.hpp"
#include "rarefy/io/drawing/patches.hpp"
#include "rarefy/io/drawing/surface.hpp"
#include "rarefy/io/file_contents.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/size_limit.hpp"
#include "rarefy/mesh/surface/bare_mesh.hpp"
#include "rarefy/mesh/surface/fit.hpp"

namespace rarefy {
namespace {

/// Steps of a factor of two let the runs of a sweep share meshes, and keep round-off out of keys.
double in_steps(double value) {
  return std::exp2(std::round(std::log2(value)));
}

/// In the body's diagonals. A slow, dense flow feels a body far away; a stream carries that off,
/// and few collisions bring it back.
double farfield_margin(double mach, double knudsen) {
  return std::max(0.25, in_steps((2 + 14 / (1 + mach * mach)) / (1 + knudsen / (1 + mach))));
}

/// Gives the faces of a script's mesh the patches that a drawing's would have.
void name_script_patches(Mesh& mesh, const DrawingRequest& request) {
  std::vector<std::string> names = request.bounded_names;
  Facets facets = boundary_facets(mesh);
  std::vector<int> faces;
  for (Triangle& triangle : facets.triangles) {
    faces.push_back(std::exchange(triangle.part, triangle.patch));
    triangle.patch = find_patch(mesh.patches[triangle.patch].name, names);
  }
  find_smooth_faces(facets, 0);
  std::vector<PatchChoice> choices = request.recipe.patches;
  for (PatchChoice& choice : choices) {
    if (mesh.dimension == 2) choice.upper[2] = HUGE_VAL;
  }
  choose_patches(facets, choices, names);
  for (std::size_t k = 0; k < faces.size(); ++k)
    mesh.faces[faces[k]].patch = facets.triangles[k].patch;
  mesh.patches.clear();
  for (const std::string& name : names) mesh.patches.push_back({name});
}

/// Throws unless the mesh has the drawing's volume and patches, as far as coarse cells can.
void require_likeness(const Mesh& mesh, const Facets& wetted,
                      const std::vector<std::string>& names) {
  std::vector<double> areas(names.size());
  for (const Triangle& side : wetted.triangles)
    areas[side.patch] += norm(area_of(wetted.corners(side)));
  std::vector<double> meshed(names.size());
  for (const Face& face : mesh.faces) {
    if (face.patch == no_patch) continue;
    const int patch = find_patch(mesh.patches[face.patch].name, names);
    if (patch == no_patch) {
      throw_bad_input(fmt::format("Gmsh's mesh has a wall at {}, where the drawing has none",
                                  point_text(face.centre, 3)));
    }
    meshed[patch] += face.area;
  }
  const auto compare = [](const std::string& what, double found, double wanted) {
    if (std::abs(found / wanted - 1) < 0.08) return;
    throw_bad_input(
        fmt::format("in Gmsh's mesh, {} is {:.3g} in place of {:.3g}", what, found, wanted));
  };
  for (std::size_t patch = 0; patch < names.size(); ++patch) {
    compare(fmt::format("the area of '{}'", names[patch]), meshed[patch], areas[patch]);
  }
  const std::vector<double> volumes = gas_volumes(wetted);
  double volume = 0;
  for (const Cell& cell : mesh.cells) volume += cell.volume;
  compare("the volume", volume, std::accumulate(volumes.begin(), volumes.end(), 0.0));
}

class Mesher {
 public:
  explicit Mesher(DrawingRequest request)
      : request_(std::move(request)), recipe_(request_.recipe), file_(recipe_.path) {
    recipe_.fineness *= request_.options.fineness;
    request_.free_path = in_steps(request_.free_path);
    choose_scale();
  }

  DrawnMesh finish() &&;

 private:
  void choose_scale();
  void make_keys();
  [[nodiscard]] Mesh make_mesh();
  [[nodiscard]] Mesh mesh_by_script();
  [[nodiscard]] Mesh fill(Facets wetted, const MendedDrawing& drawing, const Box<3>& box);
  [[nodiscard]] FacetFile read_facets();
  void warn_of_crossing(const Facets& wetted);
  void note(std::string text) { drawn_.imported.notes.push_back(std::move(text)); }

  DrawingRequest request_;
  DrawingRecipe& recipe_;
  DrawingFile file_;
  KeptDrawing earlier_ = read_kept_drawing(request_.options.folder);
  KeptDrawing kept_;
  DrawnMesh drawn_;
};

void Mesher::choose_scale() {
  const std::optional<double> declared = file_.metres_per_unit;
  if (request_.in_metres && !declared && !recipe_.scale) {
    throw_bad_input("it declares no unit of length. Give one, such as mesh.scale = \"1 mm\"");
  }
  ImportedMesh& imported = drawn_.imported;
  imported.scale = recipe_.scale.value_or(request_.in_metres ? *declared : 1);
  if (request_.in_metres) imported.metres_per_unit = 1;
  const std::string said = declared ? fmt::format("a unit of {:.9g} m", *declared) : "no unit";
  note(fmt::format("the drawing declares {}; its unit is taken as {:.9g}{}", said, imported.scale,
                   request_.in_metres ? " m" : ""));
}

void Mesher::make_keys() {
  kept_.model_key = digest_of(fmt::format("{} {}", digest_of(file_.bytes), recipe_.fineness));
  std::string shape =
      fmt::format("{} {} {} {} {}", kept_.model_key, recipe_.has_gas_outside, drawn_.imported.scale,
                  recipe_.margin.value_or(0), join(request_.bounded_names));
  for (const PatchChoice& patch : recipe_.patches) {
    shape +=
        patch.name + point_text(patch.near.value_or(patch.lower), 3) + point_text(patch.upper, 3);
  }
  kept_.shape_key = digest_of(shape);
  kept_.mesh_key = digest_of(fmt::format("{} {} {:.1f} {}", shape, request_.free_path,
                                         request_.mach, request_.options.details.size()));
}

FacetFile Mesher::read_facets() {
  for (const KeptDrawing* made : {request_.options.made.get(), &std::as_const(earlier_)}) {
    if (made != nullptr && made->model_key == kept_.model_key && made->tessellation) {
      return *(kept_.tessellation = made->tessellation);
    }
  }
  FacetFile facets = facets_of(file_, recipe_);
  if (!file_.is_faceted()) kept_.tessellation = facets;
  return facets;
}

Mesh Mesher::mesh_by_script() {
  if (recipe_.has_gas_outside) {
    throw_bad_input("this script makes its own mesh, so it must draw the gas. Remove mesh.gas");
  }
  Mesh mesh = import_elements(run_mesh_script(file_, recipe_),
                              {drawn_.imported.scale, false, request_.bounded_names})
                  .mesh;
  if (!request_.keeps_all_names) name_script_patches(mesh, request_);
  return mesh;
}

Mesh Mesher::fill(Facets wetted, const MendedDrawing& drawing, const Box<3>& box) {
  const std::vector<std::string>& patches = drawing.patches;
  SurfaceSizes sizes = choose_sizes(wetted, request_.free_path);
  check_mesh_size(sizes.cells * std::pow(recipe_.fineness, 3), 3);
  if (sizes.starved_gap && recipe_.fineness < 2) {
    drawn_.warnings.push_back(fmt::format(
        "the gap at {} has under two cells across, so the flow through it is unsure. Raise "
        "mesh.fineness, or set solver.target_error.",
        point_text(*sizes.starved_gap, 3)));
  }
  for (const FlowDetail& detail : request_.options.details) {
    sizes.wishes.push_back({{detail.place, detail.place, detail.place}, detail.size});
  }
  if (recipe_.has_gas_outside) add_box(wetted, box, find_patch(farfield_patch, patches));
  const SizeField field(std::move(sizes.wishes), diagonal_of(box) / 10);
  const double round_off = drawing.tolerances.round_off;
  MeshOrder order{recipe_,
                  drawn_.imported.scale,
                  box,
                  field,
                  sizes.smallest,
                  recipe_.fineness,
                  round_off,
                  std::max(20 * round_off, 2 * drawing.defects.widest_crack)};
  const auto finish_mesh = [&](MeshElements elements) {
    name_by_surface(elements, wetted, patches);
    straddle_surface(elements, wetted);
    Mesh mesh = build_mesh(std::move(elements));
    require_likeness(mesh, wetted, patches);
    return mesh;
  };
  // Gmsh's failures are often a matter of chance, so facets get a second try.
  std::string failure;
  for (int attempt = file_.is_faceted() ? 1 : 0; attempt < 3; ++attempt) {
    if (attempt == 2) order.fineness *= 1.07;
    try {
      return finish_mesh(attempt == 0 ? fill_model(file_, order) : fill_facets(wetted, order));
    } catch (const Error& error) {
      if (error.failure() != Failure::bad_input) throw;
      const std::string text = error.what();
      if (attempt == 0)
        note("its facets are meshed, since its solids could not be: " +
             text.substr(0, text.find(". ")));
      if (failure.empty()) failure = text;
      if (text.find("mesh.timeout") != std::string::npos) break;
    }
  }
  throw_bad_input(
      "only flow without collisions can be solved on it, as its volume could not be meshed: " +
      failure);
}

void Mesher::warn_of_crossing(const Facets& wetted) {
  // The solids of these files are not fused before they are faceted, so they may well cross.
  if (file_.is_faceted() || file_.format == DrawingFile::Format::shape_script) return;
  const auto crossed = std::ranges::find_if(wetted.triangles, &Triangle::is_touched);
  if (crossed == wetted.triangles.end()) return;
  drawn_.warnings.push_back(fmt::format(
      "faces of the drawing cross each other, as near {}. If it is damaged, the gas has the wrong "
      "shape. Look at it with `rarefy plot`, and export it again if need be.",
      point_text(centre_of(wetted.corners(*crossed)), 3)));
}

Mesh Mesher::make_mesh() {
  if (file_.format == DrawingFile::Format::mesh_script) return mesh_by_script();
  FacetFile facets = read_facets();
  for (const FacetFile::Part& part : facets.parts) {
    if (request_.keeps_all_names && !part.name.empty())
      request_.bounded_names.push_back(printable(part.name));
  }
  MendedDrawing drawing(std::move(facets), drawn_.imported.scale, request_.bounded_names);
  Facets wetted = drawing.wet(recipe_);
  const double size = diagonal_of(drawing.bounds);
  note(fmt::format("it has {} facets, from {} to {}", drawing.given_facets,
                   point_text(lower_of(drawing.bounds), 3),
                   point_text(upper_of(drawing.bounds), 3)));
  for (const std::string& defect : drawing.describe_defects()) note("it has " + defect);
  if (drawing.defects.crossing > 0) warn_of_crossing(wetted);
  Box<3> box = drawing.bounds;
  std::vector<std::string>& patches = drawing.patches;
  if (recipe_.has_gas_outside) {
    const double margin = recipe_.margin.value_or(
        request_.options.fineness * farfield_margin(request_.mach, request_.free_path / size));
    box = box_around(std::array{lower_of(box), upper_of(box)}, margin * size);
    if (find_patch(farfield_patch, patches) == no_patch) patches.emplace_back(farfield_patch);
  }
  if (request_.options.needs_volume) return fill(std::move(wetted), drawing, box);
  kept_.shape_key = kept_.mesh_key = "";
  // Large facets would make a poor map of the loads.
  wetted = slice(wetted, size / 24);
  close_hairlines(wetted, 1e-4 * diagonal_of(box),
                  recipe_.has_gas_outside ? GasSide::outside : GasSide::inside);
  if (recipe_.has_gas_outside) add_box(wetted, box, find_patch(farfield_patch, patches));
  return bare_mesh(wetted, patches);
}

DrawnMesh Mesher::finish() && {
  make_keys();
  const DrawingOptions& options = request_.options;
  // The keys do not see the files that a script reads.
  if (!options.resumes && file_.may_read_others()) earlier_ = {};
  const bool has_volume = options.needs_volume || file_.format == DrawingFile::Format::mesh_script;
  if (options.resumes ? earlier_.shape_key == kept_.shape_key
                      : has_volume && earlier_.mesh_key == kept_.mesh_key) {
    const std::filesystem::path kept = options.folder / kept_mesh_name;
    drawn_.imported.mesh = import_mesh(kept, {1.0, false, request_.bounded_names}).mesh;
    note(fmt::format("its mesh is that of {}", kept.string()));
    kept_ = std::move(earlier_);
    kept_.is_from_folder = true;
  } else {
    drawn_.imported.mesh = make_mesh();
  }
  kept_.is_faceted = file_.is_faceted();
  drawn_.kept = std::make_shared<const KeptDrawing>(std::move(kept_));
  return std::move(drawn_);
}

}  // namespace

FacetFile facets_of(const DrawingFile& file, const DrawingRecipe& recipe) {
  if (file.format == DrawingFile::Format::stl) return read_stl(file.bytes);
  return file.format == DrawingFile::Format::obj ? read_obj(file.bytes) : tessellate(file, recipe);
}

void with_drawing_name(const std::filesystem::path& file, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(error.failure(),
                printable(fmt::format("drawing '{}': {}", file.string(), error.what())));
  }
}

DrawnMesh mesh_drawing(DrawingRequest request) {
  DrawnMesh drawn;
  const std::filesystem::path file = request.recipe.path;
  with_drawing_name(file, [&] { drawn = Mesher(std::move(request)).finish(); });
  return drawn;
}

}  // namespace rarefy

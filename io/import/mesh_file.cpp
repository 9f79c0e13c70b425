#include "rarefy/io/mesh_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/io/cgns/zone.hpp"
#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/io/file_contents.hpp"
#include "rarefy/io/gmsh/reader.hpp"
#include "rarefy/io/mesh_import.hpp"
#include "rarefy/mesh/assemble/flatten.hpp"
#include "rarefy/mesh/assemble/interfaces.hpp"
#include "rarefy/mesh/size_limit.hpp"

namespace rarefy {
namespace {

struct FileContents {
  MeshElements elements;
  std::optional<double> metres_per_unit{};
  std::vector<std::string> notes{};
};

/// The format is told by the contents, whatever the file's name.
FileContents read_contents(const std::filesystem::path& file, const MeshRequest& request) {
  const std::uintmax_t size = size_of_input(file);
  const std::string start = read_start(file, std::min<std::uintmax_t>(size, 4096));
  const auto has = [&](std::string_view mark) { return start.find(mark) != std::string::npos; };
  if (has("\x89HDF\r\n") || has("ADF Database")) {
    cgns::CoordinateUnits units(!request.scale);
    MeshElements elements = cgns::read_elements(cgns::read_tree(file), units);
    return {
        std::move(elements), units.metres_per_unit(), {units.notes().begin(), units.notes().end()}};
  }
  if (has("$MeshFormat")) {
    if (static_cast<double>(size) > machine_memory() / 4) {
      throw_bad_input(fmt::format("it needs over {:.3g} GB of memory to read. Use fewer cells",
                                  4e-9 * static_cast<double>(size)));
    }
    return {gmsh::read_elements(std::string_view(read_start(file, size)).substr(start.find('$')))};
  }
  if (is_drawing(file)) throw_bad_input("it is a drawing. Give it as mesh.drawing");
  if (has("git-lfs")) throw_bad_input("it is a Git LFS pointer. Fetch the mesh with git lfs pull");
  throw_bad_input(
      "it is neither CGNS nor Gmsh (version 2.2 or 4.1), or its start is corrupt. Export it in one "
      "of these formats; for a Fluent .msh, choose CGNS");
}

/// A label with no condition of its own takes its parent's name, if that has one.
void mark_conditions(std::vector<BoundaryLabel>& labels, const std::vector<std::string>& bounded) {
  std::vector<std::string> names;
  for (const BoundaryLabel& label : labels) {
    const bool names_faces = label.faces.size() > 0 || !label.points.empty();
    if (names_faces) names.insert(names.end(), {label.name, label.parent});
  }
  std::erase_if(names,
                [](const std::string& name) { return name.empty() || name == unnamed_patch; });
  std::set<std::string> chosen;
  for (const std::string& name : bounded) {
    if (const int found = find_patch(name, names); found != no_patch) chosen.insert(names[found]);
  }
  for (BoundaryLabel& label : labels) {
    if (!chosen.contains(label.name) && chosen.contains(label.parent)) label.name = label.parent;
    label.has_condition = chosen.contains(label.name);
  }
}

void choose_scale(const MeshRequest& request, std::optional<double> declared,
                  ImportedMesh& imported) {
  imported.scale = request.scale.value_or(request.in_metres ? declared.value_or(1) : 1);
  if (request.in_metres) {
    imported.metres_per_unit = 1;
  } else if (!request.scale) {
    imported.metres_per_unit = declared;
  }
  if (declared) {
    const std::string in_use =
        request.scale       ? fmt::format("but mesh.scale = {} is applied instead", *request.scale)
        : request.in_metres ? "which is applied"
                            : "which only an SI case applies";
    imported.notes.push_back(
        fmt::format("the file declares a unit of length of {:.9g} m, {}", *declared, in_use));
  } else if (request.in_metres) {
    imported.notes.push_back(
        request.scale
            ? fmt::format("the file declares no unit; mesh.scale = {} m is applied", *request.scale)
            : "the file declares no unit, so it is taken in metres; see mesh.scale");
  }
}

ImportedMesh finish(FileContents contents, const MeshRequest& request) {
  MeshElements& elements = contents.elements;
  check_mesh_size(static_cast<double>(elements.shapes.size()), elements.dimension);
  for (BoundaryLabel& label : elements.labels) {
    label.name = printable(label.name);
    label.parent = printable(label.parent);
  }
  mark_conditions(elements.labels, request.bounded_names);
  std::set<std::string> kept_apart;
  for (const BoundaryLabel& label : elements.labels) {
    if (label.cuts_interior || label.has_condition || !request.joins_named_interfaces) {
      kept_apart.insert(label.name);
    }
  }
  ImportedMesh imported;
  imported.notes = std::move(contents.notes);
  choose_scale(request, contents.metres_per_unit, imported);
  for (Vec3& point : elements.points) point = imported.scale * point;
  if (elements.dimension == 2) move_to_plane(elements);
  imported.mesh = flatten_if_extruded(build_mesh(std::move(elements)));
  std::vector<bool> may_join;
  for (const Patch& patch : imported.mesh.patches) {
    may_join.push_back(patch.name == unnamed_patch || !kept_apart.contains(patch.name));
  }
  if (const int joined = join_interfaces(imported.mesh, may_join); joined > 0) {
    imported.notes.push_back(
        fmt::format("{} faces that meet at hanging nodes are joined, and open to the gas", joined));
  }
  imported.remarks = remark_on_patches(imported.mesh);
  std::ranges::move(notes_on_faces(imported.mesh, imported.remarks),
                    std::back_inserter(imported.notes));
  return imported;
}

}  // namespace

int find_patch(const std::string& name, const std::vector<std::string>& patches) {
  auto found = std::ranges::find(patches, name);
  if (found == patches.end()) {
    const std::string wanted = lower_case(trimmed(name));
    found = std::ranges::find_if(patches, [&wanted](const std::string& patch) {
      return lower_case(trimmed(patch)) == wanted;
    });
  }
  return found == patches.end() ? no_patch : static_cast<int>(found - patches.begin());
}

ImportedMesh import_mesh(const std::filesystem::path& file, const MeshRequest& request) {
  try {
    const double scale = request.scale.value_or(1);
    if (!(scale > 0 && std::isfinite(scale))) throw_bad_input("its scale must be positive");
    return finish(read_contents(file, request), request);
  } catch (const Error& error) {
    throw Error(error.failure(),
                printable(fmt::format("mesh file '{}': {}", file.string(), error.what())));
  }
}

ImportedMesh import_elements(MeshElements elements, const MeshRequest& request) {
  return finish({std::move(elements)}, request);
}

Mesh finish_mesh(MeshElements elements, double scale) {
  return finish({std::move(elements)}, {.scale = scale, .joins_named_interfaces = false}).mesh;
}

Mesh read_mesh(const std::filesystem::path& file, double scale) {
  return import_mesh(file, {.scale = scale, .joins_named_interfaces = false}).mesh;
}

}  // namespace rarefy

#include "rarefy/io/case/case_file.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/mesh_faults.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/io/drawing/drawing.hpp"
#include "rarefy/mesh/axisymmetric.hpp"
#include "rarefy/mesh/elements.hpp"
#include "rarefy/parallel/collectives.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

/// A larger mesh is not worth generating just to add its patches to a list of errors.
constexpr double quick_mesh_cells = 2e5;

std::string read_bytes(const fs::path& file) {
  std::error_code ignored;
  if (fs::is_directory(file, ignored)) {
    throw_bad_input(fmt::format("{} is a folder. Give the case file in it.", file.string()));
  }
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    throw_bad_input(
        fmt::format("cannot open the case file {}: {}.", file.string(), std::strerror(errno)));
  }
  std::string bytes(largest_case_file + 1, '\0');
  stream.read(bytes.data(), std::ssize(bytes));
  bytes.resize(stream.gcount());
  return bytes;
}

/// Relative to the case file; but a path typed after --set may also be relative to the shell.
fs::path resolve(const fs::path& path, const fs::path& case_file, bool typed) {
  const fs::path beside = case_file.parent_path() / path;
  std::error_code ignored;
  return typed && !fs::exists(beside, ignored) && fs::exists(path, ignored) ? path : beside;
}

bool was_typed(Case& settings, const char* table, const char* key) {
  Setting* parent = settings.resolved.find(table);
  const Setting* value = parent != nullptr ? parent->find(key) : nullptr;
  return value != nullptr && value->line == Setting::from_command_line;
}

/// What is plain without a mesh. The set-up may find other reasons.
bool needs_volume(const Case& settings) {
  const SolverSettings& solver = settings.solver;
  return solver.mode != SolverMode::steady || solver.method == Method::velocities ||
         settings.output.cells_csv || !settings.output.lines.empty() ||
         !settings.output.planes.empty();
}

DrawnMesh draw_mesh(CaseReading& reading, const fs::path& case_file,
                    const DrawingOptions& options) {
  Case& settings = reading.settings;
  DrawingRequest request{std::get<DrawingRecipe>(settings.mesh.source), settings.units.si,
                         settings.mesh.bounded_names};
  request.recipe.path =
      resolve(request.recipe.path, case_file, was_typed(settings, "mesh", "drawing"));
  request.options = options;
  require_no_other_mesh(options.folder);
  if (settings.solver.target_error) request.recipe.fineness *= first_target_fineness;
  if (reading.faults.size() > 0) return mesh_drawing(request);
  const GasState gas = settings.state_at(settings.initial, {});
  if (const double path = settings.mean_free_path_of(gas);
      path > 0 && std::isfinite(path + norm(gas.velocity))) {
    request.free_path = path;
    request.mach = norm(gas.velocity) / settings.gas.sound_speed(gas.temperature);
  }
  request.options.needs_volume |= needs_volume(settings);
  const bool is_resumed = options.resumes && !read_kept_drawing(options.folder).model_key.empty();
  if (settings.start_from && !is_resumed) {
    request.options.folder =
        resolve(*settings.start_from, case_file, was_typed(settings, "initial", "from"));
    request.options.resumes = true;
  }
  return mesh_drawing(request);
}

ImportedMesh make_mesh(Case& settings, const fs::path& case_file) {
  const auto& source = settings.mesh.source;
  if (const auto* box = std::get_if<BoxSpec>(&source)) return {make_box(*box)};
  if (const auto* grid = std::get_if<GridSpec>(&source)) return {make_grid(*grid)};
  if (const auto* ring = std::get_if<AnnulusSpec>(&source)) return {make_annulus(*ring)};
  const auto& file = std::get<MeshFile>(source);
  return import_mesh(resolve(file.path, case_file, was_typed(settings, "mesh", "file")),
                     {file.scale, settings.units.si, settings.mesh.bounded_names});
}

DrawnMesh obtain_mesh(CaseReading& reading, const fs::path& case_file,
                      const DrawingOptions& options) {
  if (reading.settings.mesh.is_drawn()) return draw_mesh(reading, case_file, options);
  return {make_mesh(reading.settings, case_file)};
}

MeshOutline outline_of(const Mesh& mesh) {
  MeshOutline outline{mesh.dimension, {}};
  for (const Patch& patch : mesh.patches) outline.patches.push_back(patch.name);
  for (const InnerSurface& inner : mesh.inner_surfaces)
    outline.inner_surfaces.push_back(inner.name);
  outline.areas.resize(mesh.patches.size());
  for (const Face& face : mesh.faces) {
    if (face.is_boundary()) outline.areas[face.patch] += face.area;
  }
  return outline;
}

void record_import(const DrawnMesh& drawn, Case& settings) {
  const ImportedMesh& imported = drawn.imported;
  settings.mesh.kept = drawn.kept;
  std::ranges::copy(drawn.warnings, std::back_inserter(settings.warnings));
  settings.mesh.notes = imported.notes;
  if (Setting* scale = settings.resolved.find("mesh")->find("scale"))
    scale->number = imported.scale;
  for (std::size_t patch = 0; patch < imported.remarks.size(); ++patch) {
    const std::string& contact = imported.remarks[patch].contact;
    if (contact.empty() || imported.mesh.patches[patch].name != unnamed_patch) continue;
    settings.warnings.push_back(
        fmt::format("{}: the condition is also on {}. {} If a thin wall is meant, give it a name.",
                    settings.boundaries[patch].origin, contact, interface_cure));
  }
}

LoadedCase load_on_root(const CaseText& text,
                        const std::function<void(const Case&)>& before_generating,
                        const MeshChange& change, const DrawingOptions& drawing) {
  CaseReading first = read_case(text);
  const MeshRecipe& recipe = first.settings.mesh;
  if (!first.mesh_is_valid || recipe.cells > quick_mesh_cells) first.faults.throw_if_any();
  if (recipe.cells > quick_mesh_cells) before_generating(first.settings);
  DrawnMesh drawn;
  Mesh& mesh = drawn.imported.mesh;
  try {
    drawn = obtain_mesh(first, text.name, drawing);
    if (recipe.axisymmetric) make_axisymmetric(mesh);
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    first.faults.add_placed(fmt::format("{}: {}", recipe.origin, error.what()));
    first.faults.throw_if_any();
  }
  MeshOutline outline = outline_of(mesh);
  outline.remarks = drawn.imported.remarks;
  CaseReading reading = read_case(text, &outline);
  reading.faults.throw_if_any();
  fit_to_mesh(reading.settings, mesh, reading.faults);
  reading.faults.throw_if_any();
  record_import(drawn, reading.settings);
  if (change) {
    reading.settings.mesh.kept.reset();
    const std::vector<Seam> seams = mesh.seams;
    change(reading.settings, mesh);
    mesh.seams = seams;
    if (recipe.axisymmetric) make_axisymmetric(mesh);
    check_states(reading.settings, mesh, reading.faults);
    reading.faults.throw_if_any();
  }
  return {std::move(reading.settings), std::move(mesh)};
}

void broadcast(MeshOutline& outline, const Communicator& communicator) {
  broadcast_all(communicator, outline.dimension, outline.areas);
  outline.patches.resize(outline.areas.size());
  for (std::string& name : outline.patches) communicator.broadcast(name);
}

}  // namespace

ImportedMesh read_case_mesh(const fs::path& file, const std::vector<std::string>& overrides,
                            const DrawingOptions& drawing) {
  TableFiles tables(file.parent_path());
  CaseReading reading = read_case({file.string(), read_bytes(file), overrides, &tables});
  if (!reading.mesh_is_valid) reading.faults.throw_if_any();
  ImportedMesh imported = obtain_mesh(reading, file, drawing).imported;
  if (reading.settings.units.si) imported.metres_per_unit = 1;
  return imported;
}

ImportedMesh read_any_mesh(const fs::path& file, const DrawingOptions& drawing) {
  if (lower_case(file.extension().string()) == ".toml") return read_case_mesh(file, {}, drawing);
  if (!is_drawing(file)) return import_mesh(file, {});
  return mesh_drawing({.recipe = {file}, .keeps_all_names = true, .options = drawing}).imported;
}

LoadedCase load_case(const fs::path& file, const std::vector<std::string>& overrides,
                     const Communicator& communicator,
                     const std::function<void(const Case&)>& before_generating,
                     const MeshChange& change, const DrawingOptions& drawing) {
  TableFiles tables(file.parent_path());
  CaseText text{file.string(), "", overrides, &tables};
  LoadedCase loaded;
  communicator.together([&] {
    if (!communicator.is_root()) return;
    text.bytes = read_bytes(file);
    loaded = load_on_root(text, before_generating, change, drawing);
  });
  MeshOutline outline = loaded.mesh ? outline_of(*loaded.mesh) : MeshOutline{};
  communicator.broadcast(text.bytes);
  tables.share(communicator);
  broadcast(outline, communicator);
  Case& settings = loaded.settings;
  if (!communicator.is_root()) settings = read_case(text, &outline).settings;
  settings.mesh.is_bare = communicator.any(loaded.mesh && loaded.mesh->is_bare);
  if (settings.mesh.axisymmetric) {
    const double area = communicator.max(settings.reference.area.value_or(0));
    if (area > 0) settings.reference.area = area;
  }
  for (BoundaryRecipe& boundary : settings.boundaries) {
    broadcast_all(communicator, boundary.moves_across, boundary.landmarks, boundary.peak_times,
                  boundary.corners, boundary.drive);
  }
  if (settings.start_from) {
    std::string path = resolve(*settings.start_from, file, was_typed(settings, "initial", "from"));
    communicator.broadcast(path);
    settings.start_from = path;
  }
  return loaded;
}

}  // namespace rarefy

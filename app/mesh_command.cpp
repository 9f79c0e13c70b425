#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <iomanip>
#include <sstream>

#include "command.hpp"
#include "drawing_info.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/case_file.hpp"
#include "rarefy/io/cgns/units.hpp"
#include "rarefy/io/field_file.hpp"
#include "rarefy/mesh/geometry.hpp"

namespace rarefy {
namespace {

constexpr std::array shape_names{"triangle", "quadrilateral", "polygon",    "tetrahedron",
                                 "pyramid",  "prism",         "hexahedron", "polyhedron"};

struct Survey {
  std::array<std::size_t, shape_names.size()> shape_counts{};
  std::vector<std::size_t> patch_faces;
  std::vector<double> patch_areas;
  double volume = 0;
  Vec3 lower;
  Vec3 upper;
};

Survey survey_of(const Mesh& mesh) {
  Survey survey;
  for (const CellShape shape : mesh.shapes) ++survey.shape_counts.at(static_cast<int>(shape));
  long double volume = 0;
  for (const Cell& cell : mesh.cells) volume += cell.volume;
  survey.volume = static_cast<double>(volume);
  survey.patch_faces.resize(mesh.patches.size());
  survey.patch_areas.resize(mesh.patches.size());
  for (const Face& face : mesh.faces) {
    if (!face.is_boundary()) continue;
    ++survey.patch_faces[face.patch];
    survey.patch_areas[face.patch] += face.area;
  }
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] =
        std::ranges::minmax(mesh.points, {}, [&](const Vec3& point) { return point[axis]; });
    survey.lower[axis] = low[axis];
    survey.upper[axis] = high[axis];
  }
  return survey;
}

void print_summary(const ImportedMesh& imported, const Survey& survey) {
  const Mesh& mesh = imported.mesh;
  const bool planar = mesh.dimension == 2;
  fmt::print("dimension   {}\ncells       {}\n", mesh.dimension, mesh.cells.size());
  for (std::size_t shape = 0; shape < shape_names.size(); ++shape) {
    const std::size_t count = survey.shape_counts.at(shape);
    if (count > 0) fmt::print("  {:<16} {:>8}\n", shape_names.at(shape), count);
  }
  const auto [smallest, largest] = std::ranges::minmax(mesh.cells, {}, &Cell::volume);
  fmt::print("faces       {}\npoints      {}\n", mesh.faces.size(), mesh.points.size());
  fmt::print("{:<12}{:.12g} (cells from {:.3g} to {:.3g})\n", planar ? "area" : "volume",
             survey.volume, smallest.volume, largest.volume);
  fmt::print("extent      {} to {}\n", point_text(survey.lower, mesh.dimension),
             point_text(survey.upper, mesh.dimension));
  fmt::print("patches     {}\n", mesh.patches.size());
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    fmt::print("  {:<16} {:>8} faces, {} {:.6g}\n", mesh.patches[patch].name,
               survey.patch_faces[patch], planar ? "length" : "area", survey.patch_areas[patch]);
  }
  for (const std::string& note : imported.notes) fmt::print("note        {}\n", note);
}

/// Names hold no control characters, so quotes and backslashes are all there is to escape.
void add_json_count(std::string& object, const std::string& name, std::size_t count) {
  std::ostringstream entry;
  entry << (object.empty() ? "" : ", ") << std::quoted(name) << ": " << count;
  object += entry.str();
}

void print_json(const ImportedMesh& imported, const Survey& survey) {
  const Mesh& mesh = imported.mesh;
  std::string shapes;
  for (std::size_t shape = 0; shape < shape_names.size(); ++shape) {
    const std::size_t count = survey.shape_counts.at(shape);
    if (count > 0) add_json_count(shapes, shape_names.at(shape), count);
  }
  std::string boundaries;
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    add_json_count(boundaries, mesh.patches[patch].name, survey.patch_faces[patch]);
  }
  std::string inner;
  for (const InnerSurface& surface : mesh.inner_surfaces) {
    add_json_count(inner, surface.name, surface.faces.size());
  }
  const auto array_of = [&](const Vec3& p) {
    return mesh.dimension == 2 ? fmt::format("[{}, {}]", p[0], p[1])
                               : fmt::format("[{}, {}, {}]", p[0], p[1], p[2]);
  };
  fmt::print(R"({{
  "dimension": {},
  "cells": {},
  "faces": {},
  "points": {},
  "volume": {},
  "lower": {},
  "upper": {},
  "shapes": {{{}}},
  "boundaries": {{{}}},
  "inner_faces": {{{}}},
  "metres_per_unit": {}
}}
)",
             mesh.dimension, mesh.cells.size(), mesh.faces.size(), mesh.points.size(),
             survey.volume, array_of(survey.lower), array_of(survey.upper), shapes, boundaries,
             inner,
             imported.metres_per_unit ? fmt::format("{}", *imported.metres_per_unit) : "null");
}

std::string lower_case_extension(const std::filesystem::path& file) {
  return lower_case(file.extension().string());
}

int info(const Arguments& arguments) {
  const std::filesystem::path file = arguments.operands[0];
  if (const auto inventory = is_drawing(file) ? take_inventory(file) : std::nullopt) {
    arguments.has("json") ? fmt::print("{}", json_text(*inventory)) : print_inventory(*inventory);
    return 0;
  }
  const ImportedMesh imported = read_any_mesh(file, {.needs_volume = true});
  (arguments.has("json") ? print_json : print_summary)(imported, survey_of(imported.mesh));
  return 0;
}

int convert(const Arguments& arguments) {
  const std::filesystem::path target = arguments.operands[1];
  const std::string extension = lower_case_extension(target);
  if (extension != ".cgns" && extension != ".vtu") {
    throw_bad_input(fmt::format("cannot tell the format of '{}'. End its name with .cgns or .vtu",
                                target.string()));
  }
  std::error_code absent;
  if (std::filesystem::equivalent(arguments.operands[0], target, absent)) {
    throw_bad_input(fmt::format(
        "'{}' is the input, and would lose all but its mesh. Give the output another name",
        target.string()));
  }
  const ImportedMesh imported = read_any_mesh(arguments.operands[0], {.needs_volume = true});
  const Mesh& mesh = imported.mesh;
  if (target.has_parent_path()) std::filesystem::create_directories(target.parent_path());
  if (extension == ".vtu") {
    write_vtu(target, mesh);
  } else if (imported.metres_per_unit) {
    cgns::write_file(target, mesh, {}, {cgns::Declaration::Kind::si, *imported.metres_per_unit});
  } else {
    write_cgns(target, mesh);
  }
  fmt::print("wrote {}: {}D, {} cells, {} patches\n", target.string(), mesh.dimension,
             mesh.cells.size(), mesh.patches.size());
  return 0;
}

}  // namespace

Command mesh_info_command() {
  return {.name = "mesh info",
          .operands = {"FILE"},
          .summary = "describe a mesh, a drawing, or the mesh of a case file",
          .options = {{"json", "", "print JSON"}},
          .run = info};
}

Command mesh_convert_command() {
  return {.name = "mesh convert",
          .operands = {"IN", "OUT.cgns"},
          .summary = "save a mesh, or the mesh of a case file, as CGNS (or .vtu)",
          .options = {},
          .run = convert};
}

}  // namespace rarefy

#include "rarefy/io/drawing/drawing_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/drawing/drawing_recipe.hpp"
#include "rarefy/io/file_contents.hpp"

namespace rarefy {
namespace {

using Format = DrawingFile::Format;

constexpr std::uintmax_t largest_drawing = 600'000'000;

std::optional<Format> format_by_name(const std::filesystem::path& file) {
  using enum DrawingFile::Format;
  constexpr std::array<std::pair<std::string_view, Format>, 9> formats{{{".stl", stl},
                                                                        {".obj", obj},
                                                                        {".step", step},
                                                                        {".stp", step},
                                                                        {".iges", iges},
                                                                        {".igs", iges},
                                                                        {".brep", brep},
                                                                        {".brp", brep},
                                                                        {".geo", shape_script}}};
  for (const auto& [extension, format] : formats) {
    if (lower_case(file.extension().string()) == extension) return format;
  }
  return std::nullopt;
}

using UnitNames = std::initializer_list<std::pair<std::string_view, double>>;

std::optional<double> unit_named(std::string_view text, UnitNames units) {
  for (const auto& [name, metres] : units) {
    if (text.find(name) != std::string_view::npos) return metres;
  }
  return std::nullopt;
}

/// An inch is defined by a metric unit, so a converted unit comes first.
double step_unit(std::string_view text) {
  std::optional<double> metric;
  for (std::size_t at = 0; (at = text.find("LENGTH_UNIT", at)) != std::string_view::npos; ++at) {
    const std::size_t start = text.rfind(';', at) + 1;
    const std::string entity = lower_case(text.substr(start, text.find(';', at) - start));
    if (const auto unit = unit_named(entity, {{"'inch", 0.0254}, {"'foot", 0.3048}})) return *unit;
    if (metric) continue;
    metric = unit_named(entity, {{"milli", 1e-3},
                                 {"centi", 1e-2},
                                 {"micro", 1e-6},
                                 {"nano", 1e-9},
                                 {"kilo", 1e3},
                                 {"metre", 1},
                                 {"meter", 1}});
  }
  return metric.value_or(1e-3);
}

double iges_unit(std::string_view text) {
  constexpr std::size_t width = 72;
  std::string global;
  for (std::size_t at = 0; at + width < text.size() && at != std::string_view::npos;) {
    if (text[at + width] == 'G') global += lower_case(text.substr(at, width));
    at = std::min(text.find('\n', at), text.size()) + 1;
  }
  std::erase(global, ' ');
  return unit_named(global, {{",2hmm,", 1e-3},
                             {",2hcm,", 1e-2},
                             {",1hm,", 1},
                             {",2hum,", 1e-6},
                             {",2hin,", 0.0254},
                             {",4hinch,", 0.0254},
                             {",2hft,", 0.3048}})
      .value_or(1e-3);
}

bool draws_solids_only(std::string_view script) {
  std::string code;
  for (std::size_t at = 0; at < script.size();) {
    const std::size_t comment = std::min(script.find("//", at), script.size());
    code += script.substr(at, comment - at);
    at = script.find('\n', comment);
  }
  const auto has = [&](const char* word) { return code.find(word) != std::string::npos; };
  constexpr std::array solids{"Volume", "Box(",  "Box (", "Cylinder", "Sphere",
                              "Cone",   "Torus", "Wedge", "Merge",    "ShapeFromFile"};
  constexpr std::array directions{"Transfinite", "Recombine", "Layers", "Periodic", "Field"};
  const bool names_curves = has("Physical Curve") || has("Physical Line");
  return has("OpenCASCADE") && std::ranges::any_of(solids, has) && !names_curves &&
         std::ranges::none_of(directions, has);
}

}  // namespace

bool is_drawing(const std::filesystem::path& file) {
  return format_by_name(file).has_value();
}

bool DrawingFile::may_read_others() const {
  const auto has = [&](const char* word) { return bytes.find(word) != std::string::npos; };
  return (format == Format::shape_script || format == Format::mesh_script) &&
         (has("Include") || has("Merge") || has("ShapeFromFile"));
}

DrawingFile::DrawingFile(std::filesystem::path file)
    : path(std::move(file)), format(format_by_name(path).value_or(Format::stl)) {
  const std::uintmax_t size = size_of_input(path);
  if (!is_drawing(path)) {
    throw_bad_input(
        "its name must end in .step, .stp, .iges, .igs, .brep, .stl, .obj or .geo. For a mesh, use "
        "mesh.file");
  }
  if (size > largest_drawing) {
    throw_bad_input(fmt::format("it has {:.3g} MB, and the most is {} MB. Export it more coarsely",
                                1e-6 * static_cast<double>(size), largest_drawing / 1'000'000));
  }
  bytes = read_start(path, size);
  if (bytes.starts_with("version https://git-lfs")) {
    throw_bad_input("it is a Git LFS pointer. Fetch the drawing with git lfs pull");
  }
  if (format == Format::step) {
    if (bytes.find("END-ISO-10303-21") == std::string::npos) {
      throw_bad_input("it is cut short, or is not STEP. Copy or export it again");
    }
    metres_per_unit = step_unit(bytes);
  }
  if (format == Format::iges) metres_per_unit = iges_unit(bytes);
  if (format == Format::shape_script && !draws_solids_only(bytes)) format = Format::mesh_script;
}

}  // namespace rarefy

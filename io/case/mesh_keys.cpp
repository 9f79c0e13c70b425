#include <fmt/format.h>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/keys.hpp"

namespace rarefy {
namespace {

// The generators bound the whole count.
constexpr int most_along_axis = 1'000'000'000;

CellStyle read_style(Section& section, int dimension) {
  const Range in_2d{0, 0.5, "from 0 to 0.5"};
  const Range in_3d{0, 0.3, "from 0 to 0.3 in 3D"};
  const int pattern = section.choice("pattern", {"whole", "simplices", "mixed"}, 0);
  return {.pattern = static_cast<CellPattern>(std::max(pattern, 0)),
          .distortion = section.real("distortion", dimension == 3 ? in_3d : in_2d, 0),
          .seed = static_cast<unsigned>(section.integer("seed", 0, 2'000'000'000, 1))};
}

double cells_per_block(const CellStyle& style, int dimension) {
  if (style.pattern == CellPattern::simplices) return dimension == 3 ? 6 : 2;
  return style.pattern == CellPattern::mixed ? 1.5 : 1;
}

void read_box(Section section, MeshRecipe& recipe) {
  BoxSpec box;
  const int given = section.length("size");
  const int count = section.length("cells");
  // A size with a decimal comma has too many entries, so the counts decide.
  box.dimension = count == 2 || count == 3 ? count : (given == 3 ? 3 : 2);
  box.size = section.vector("size", box.dimension, some_length);
  box.origin = section.vector_or_zero("origin", box.dimension, any_position);
  box.style = read_style(section, box.dimension);
  const std::vector<int> cells = section.integers("cells", 1, most_along_axis);
  recipe.cells = cells_per_block(box.style, box.dimension);
  if (std::ssize(cells) == box.dimension) {
    std::ranges::copy(cells, box.cells.begin());
    for (const int along : cells) recipe.cells *= along;
  } else if (!cells.empty()) {
    section.fault("cells", "must have a count for each of two or three axes.");
  }
  recipe.dimension = box.dimension;
  recipe.source = box;
}

GridAxis read_axis(Section section) {
  GridAxis axis{.start = section.real("start", any_position, 0), .segments = {}};
  double reached = axis.start;
  for (Section& part : section.tables("segments")) {
    GridSegment segment{.end = part.real("end", any_position),
                        .cells = part.integer("cells", 1, most_along_axis)};
    if (segment.end <= reached && part.has("end")) {
      part.fault("end", fmt::format("must be above {}, where the segment starts.", reached));
    }
    const std::string size = part.one_of({"first_size", "last_size"});
    if (size == "first_size") segment.first_size = part.real(size, some_length);
    if (size == "last_size") segment.last_size = part.real(size, some_length);
    reached = segment.end;
    axis.segments.push_back(segment);
  }
  if (axis.segments.empty()) section.missing("segments", "Give [{ end = ..., cells = ... }].");
  return axis;
}

void read_grid(Section section, MeshRecipe& recipe) {
  GridSpec grid;
  grid.axes = {read_axis(section.table("x")), read_axis(section.table("y"))};
  if (section.has("z")) grid.axes.push_back(read_axis(section.table("z")));
  const int dimension = static_cast<int>(grid.axes.size());
  for (Section& hole : section.tables("holes")) {
    grid.holes.push_back({hole.vector("lower", dimension, any_position),
                          hole.vector("upper", dimension, any_position), hole.text("patch")});
  }
  Section sides = section.table("sides");
  for (std::string& name : std::span(grid.sides).first(2 * grid.axes.size())) {
    name = sides.text(name, name);
  }
  grid.style = read_style(section, dimension);
  recipe.cells = cells_per_block(grid.style, dimension);
  for (const GridAxis& axis : grid.axes) {
    double along = 0;
    for (const GridSegment& segment : axis.segments) along += segment.cells;
    recipe.cells *= along;
  }
  recipe.dimension = dimension;
  recipe.source = grid;
}

void read_annulus(Section section, MeshRecipe& recipe) {
  AnnulusSpec ring;
  const std::size_t faults_before = section.fault_count();
  ring.inner_radius = section.real("inner_radius", some_length);
  ring.outer_radius = section.real("outer_radius", some_length);
  if (section.fault_count() == faults_before && ring.outer_radius <= ring.inner_radius) {
    section.fault("outer_radius", "must be above inner_radius.");
  }
  ring.half = section.flag("half", false);
  ring.radial_cells = section.integer("radial_cells", 1, most_along_axis);
  ring.angular_cells = section.integer("angular_cells", ring.half ? 2 : 3, most_along_axis);
  ring.first_size = section.optional_real("first_size", some_length).value_or(0);
  ring.inner = section.text("inner", ring.inner);
  ring.outer = section.text("outer", ring.outer);
  if (section.has("downstream")) ring.downstream = section.text("downstream");
  if (section.has("cut") || ring.half) ring.cut = section.text("cut", ring.cut);
  recipe.cells = static_cast<double>(ring.radial_cells) * ring.angular_cells;
  recipe.dimension = 2;
  recipe.source = ring;
}

PatchChoice read_patch(Section& section, int dimension) {
  PatchChoice choice{section.name(), {}, {}, {}};
  if (section.one_of({"near", "lower"}) != "lower") {
    if (!section.has("near")) section.missing("near", "Give a point, or a box by lower and upper.");
    if (section.has("near")) choice.near = section.vector("near", dimension, any_position);
    return choice;
  }
  choice.lower = section.vector("lower", dimension, any_position);
  choice.upper = section.vector("upper", dimension, any_position);
  return choice;
}

void read_drawing(Section& section, MeshRecipe& recipe) {
  DrawingRecipe drawing{section.text("drawing"), section.real("scale", some_length, 1)};
  if (!section.is_given("scale")) drawing.scale.reset();
  drawing.has_gas_outside = section.choice("gas", {"inside", "outside"}, 0) == 1;
  drawing.fineness = section.real("fineness", {0.2, 20, "from 0.2 to 20"}, 1);
  drawing.margin = section.optional_real("margin", {0.01, 1000, "from 0.01 to 1000"});
  drawing.timeout =
      section.real("timeout", {0.1, 1e6, "from 0.1 to a million seconds"}, drawing.timeout);
  // Only a script may be 2D.
  recipe.dimension = lower_case(drawing.path.extension().string()) == ".geo" ? 0 : 3;
  for (Section& patch : section.table("patch").named_tables()) {
    drawing.patches.push_back(read_patch(patch, recipe.dimension));
  }
  recipe.source = drawing;
}

void pass_over_drawing(Section& section) {
  for (const char* key : {"gas", "fineness", "margin", "timeout", "patch"}) section.pass_over(key);
}

}  // namespace

std::optional<MeshRecipe> read_mesh_keys(Section& document) {
  const std::size_t faults_before = document.fault_count();
  Section section = document.table("mesh");
  const std::string kind = section.one_of({"file", "drawing", "box", "grid", "annulus"});
  MeshRecipe recipe;
  recipe.origin = section.origin(kind);
  if (kind == "file") {
    MeshFile file{section.text("file"), section.real("scale", some_length, 1)};
    if (!section.is_given("scale")) file.scale.reset();
    if (file.path.empty()) return std::nullopt;
    recipe.source = file;
  } else if (kind == "drawing") {
    read_drawing(section, recipe);
  } else if (kind.empty()) {
    section.missing("file", "Give a mesh file, a drawing, or a box, grid or annulus to generate.");
    section.pass_over("scale");
    return std::nullopt;
  } else {
    Section generator = section.table(kind);
    if (kind == "box") read_box(generator, recipe);
    if (kind == "grid") read_grid(generator, recipe);
    if (kind == "annulus") read_annulus(generator, recipe);
    if (generator.is_faulty()) return std::nullopt;
    if (section.is_overridden(kind) && !section.is_overridden("scale")) section.pass_over("scale");
    if (section.has("scale")) section.fault("scale", "is for a file. Give the true sizes instead.");
  }
  if (kind != "drawing" && section.is_overridden(kind)) pass_over_drawing(section);
  if (document.fault_count() > faults_before) return std::nullopt;
  return recipe;
}

}  // namespace rarefy

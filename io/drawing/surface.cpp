#include "rarefy/io/drawing/surface.hpp"

#include <fmt/format.h>

#include "rarefy/core/error.hpp"
#include "rarefy/io/drawing/patches.hpp"
#include "rarefy/io/file_contents.hpp"
#include "rarefy/io/mesh_import.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/surface/crossings.hpp"
#include "rarefy/mesh/surface/wetting.hpp"

namespace rarefy {
namespace {

Facets scaled(Facets facets, double scale) {
  for (Vec3& point : facets.points) point = scale * point;
  const double size = diagonal_of(facets.bounds());
  if (!(size > 1e-30 && size < 1e30)) {
    throw_bad_input(fmt::format("its size is {:.3g}. Check it, and mesh.scale", size));
  }
  return facets;
}

}  // namespace

MendedDrawing::MendedDrawing(FacetFile file, double scale,
                             const std::vector<std::string>& bounded_names)
    : given_facets(file.facets.triangles.size()),
      facets(scaled(std::move(file.facets), scale)),
      parts(std::move(file.parts)),
      patches(bounded_names),
      bounds(facets.bounds()),
      tolerances(bounds) {
  // Each face of a CAD model is faceted by itself, so curved edges part by up to their sag.
  tolerances.crack = std::max(tolerances.crack, 0.1 * file.turn * file.turn * diagonal_of(bounds));
  std::vector<int> part_patches;
  for (FacetFile::Part& part : parts) {
    part.name = printable(part.name);
    part_patches.push_back(find_patch(part.name, patches));
  }
  for (Triangle& triangle : facets.triangles) {
    triangle.patch = part_patches[triangle.part];
    triangle.has_gas_behind = parts[triangle.part].is_interface;
  }
  std::erase_if(facets.triangles, [](const Triangle& triangle) {
    return triangle.has_gas_behind && triangle.patch == no_patch;
  });
  defects = mend(facets, tolerances);
  if (facets.triangles.empty()) throw_bad_input("none of its facets has an area. Export it again");
  find_smooth_faces(facets, file.turn);
  defects.crossing = cut_crossings(facets, tolerances.round_off);
}

Facets MendedDrawing::wet(const DrawingRecipe& recipe) {
  Facets wetted = wetted_sides(facets, recipe.has_gas_outside ? GasSide::outside : GasSide::inside,
                               tolerances.round_off, defects);
  choose_patches(wetted, recipe.patches, patches);
  return wetted;
}

std::vector<std::string> MendedDrawing::describe_defects() const {
  std::vector<std::string> phrases;
  const auto add = [&](int count, const std::string& what) {
    if (count > 0) phrases.push_back(fmt::format("{} {}", count, what));
  };
  add(defects.degenerate, "facets of no area, dropped");
  add(defects.duplicates, "duplicate facets, dropped");
  add(defects.stitches, fmt::format("points on T-junctions and cracks up to {:.2g} wide, closed",
                                    defects.widest_crack));
  add(defects.branching_edges, "edges with more than two facets");
  add(defects.crossing, "facets that others cross or cover, cut");
  if (defects.open_edges > 0) {
    const Box<3>& rim = defects.rims.front();
    add(defects.open_edges,
        fmt::format("open edges, with the largest rim from {} to {}", point_text(lower_of(rim), 3),
                    point_text(upper_of(rim), 3)));
  }
  return phrases;
}

}  // namespace rarefy

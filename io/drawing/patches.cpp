#include "rarefy/io/drawing/patches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>

#include "rarefy/core/error.hpp"
#include "rarefy/io/mesh_import.hpp"
#include "rarefy/mesh/disjoint_sets.hpp"
#include "rarefy/mesh/geometry.hpp"

namespace rarefy {
namespace {

/// Of two faces that are as near, at their common edge, the one that faces the point.
int nearest_face(const Facets& facets, const Vec3& point, double slack) {
  double best = HUGE_VAL;
  int face = 0;
  for (const Triangle& triangle : facets.triangles) {
    const Corners at = facets.corners(triangle);
    const Vec3 step = nearest_on(at, point) - point;
    const double distance =
        norm(step) - slack * std::abs(dot(step, normal_of(at))) / (norm(step) + slack);
    if (distance < best) face = triangle.face;
    best = std::min(best, distance);
  }
  return face;
}

/// For each triangle. A box takes whole faces, so its choice does not depend on the facets.
std::vector<bool> chosen_by(const PatchChoice& choice, const Facets& facets, double slack) {
  std::vector<bool> is_chosen;
  if (choice.near) {
    const int face = nearest_face(facets, *choice.near, slack);
    for (const Triangle& triangle : facets.triangles) is_chosen.push_back(triangle.face == face);
    return is_chosen;
  }
  const Box<3> box = box_around(std::array{choice.lower, choice.upper}, slack);
  std::map<std::pair<int, int>, bool> sticks_out;
  for (const Triangle& triangle : facets.triangles) {
    for (const Vec3& corner : facets.corners(triangle)) {
      sticks_out[{triangle.face, triangle.part}] |= distance_to(box, corner) > 0;
    }
  }
  for (const Triangle& triangle : facets.triangles) {
    is_chosen.push_back(!sticks_out[{triangle.face, triangle.part}]);
  }
  return is_chosen;
}

int patch_named(const std::string& name, std::vector<std::string>& names) {
  if (find_patch(name, names) == no_patch) names.push_back(name);
  return find_patch(name, names);
}

void drop_empty_patches(Facets& facets, std::vector<std::string>& names) {
  std::map<int, int> numbers;
  for (const Triangle& triangle : facets.triangles) numbers[triangle.patch] = 0;
  std::vector<std::string> kept;
  for (auto& [patch, number] : numbers) {
    number = static_cast<int>(kept.size());
    kept.push_back(names[patch]);
  }
  for (Triangle& triangle : facets.triangles) triangle.patch = numbers[triangle.patch];
  names = std::move(kept);
}

}  // namespace

void find_smooth_faces(Facets& facets, double turn) {
  const double sharp = turn > 0 ? 2 * turn : 35 * std::numbers::pi / 180;
  DisjointSets faces(facets.triangles.size());
  const Ragged<EdgeUse> edges = find_edges(facets);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto uses = edges[edge];
    if (uses.size() != 2) continue;
    const Triangle& first = facets.triangles[uses[0].triangle];
    const Triangle& second = facets.triangles[uses[1].triangle];
    const bool is_smooth = (turn > 0 && first.part == second.part) || bend_at(facets, uses) < sharp;
    if (is_smooth && first.patch == second.patch) faces.join(uses[0].triangle, uses[1].triangle);
  }
  for (int k = 0; k < std::ssize(facets.triangles); ++k) facets.triangles[k].face = faces.find(k);
}

void choose_patches(Facets& facets, const std::vector<PatchChoice>& choices,
                    std::vector<std::string>& names) {
  const Box<3> bounds = facets.bounds();
  std::vector<const PatchChoice*> takers(facets.triangles.size());
  for (const PatchChoice& choice : choices) {
    const std::vector<bool> is_chosen = chosen_by(choice, facets, 1e-5 * diagonal_of(bounds));
    const auto refuse = [&](const std::string& fault) {
      throw_bad_input(fmt::format(
          "mesh.patch.{}: {}. The drawing runs from {} to {}; `rarefy mesh info` lists its faces",
          choice.name, fault, point_text(lower_of(bounds), 3), point_text(upper_of(bounds), 3)));
    };
    if (std::ranges::count(is_chosen, true) == 0) {
      refuse("no face that gas touches lies wholly within its box");
    }
    const int patch = patch_named(choice.name, names);
    for (std::size_t k = 0; k < takers.size(); ++k) {
      if (!is_chosen[k]) continue;
      if (takers[k] != nullptr)
        refuse(fmt::format("mesh.patch.{} has the same face", takers[k]->name));
      takers[k] = &choice;
      facets.triangles[k].patch = patch;
    }
  }
  const int wall = patch_named(wall_patch, names);
  for (Triangle& triangle : facets.triangles) {
    if (triangle.patch == no_patch) triangle.patch = wall;
  }
  drop_empty_patches(facets, names);
}

}  // namespace rarefy

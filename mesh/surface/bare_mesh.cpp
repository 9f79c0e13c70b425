#include "rarefy/mesh/surface/bare_mesh.hpp"

#include <algorithm>
#include <numeric>

#include "rarefy/core/error.hpp"
#include "rarefy/mesh/geometry.hpp"
#include "rarefy/mesh/surface/facet_search.hpp"

namespace rarefy {
namespace {

/// Chords by the cosine law cross all the gas evenly, so a point on each, weighted by its length,
/// samples the volume. That works however little of its box the gas fills.
std::vector<Cell> sample_gas(const Facets& wetted, const FacetSearch& search,
                             const std::vector<int>& sides, double volume, int count) {
  std::vector<double> areas;
  for (const int side : sides)
    areas.push_back(norm(area_of(wetted.corners(wetted.triangles[side]))));
  std::partial_sum(areas.begin(), areas.end(), areas.begin());
  std::vector<Cell> samples;
  double lengths = 0;
  for (int k = 0; k < count; ++k) {
    const int side =
        sides[std::ranges::lower_bound(areas, (k + 0.5) / count * areas.back()) - areas.begin()];
    const Corners at = wetted.corners(wetted.triangles[side]);
    const Vec3 direction = spread_direction(-normal_of(at), k);
    const auto hit = search.cast_through_gas(side, direction);
    if (!hit || !(hit->distance > 0)) continue;
    const double share = 0.02 + 0.96 * std::fmod(0.5 + k * std::sqrt(2.0), 1.0);
    samples.push_back({centre_of(at) + share * hit->distance * direction, hit->distance});
    lengths += hit->distance;
  }
  if (samples.empty() || !(volume > 0)) {
    throw_bad_input("it encloses a space of no volume, at " +
                    point_text(centre_of(wetted.corners(wetted.triangles[sides[0]])), 3) +
                    ". Remove that from the drawing");
  }
  for (Cell& sample : samples) sample.volume *= volume / lengths;
  return samples;
}

}  // namespace

void add_box(Facets& wetted, const Box<3>& box, int patch) {
  const auto first = static_cast<int>(wetted.points.size());
  for (unsigned corner = 0; corner < 8; ++corner) {
    const auto at = [&](unsigned axis) {
      return ((corner >> axis) & 1U ? box.high : box.low)[axis];
    };
    wetted.points.emplace_back(at(0), at(1), at(2));
  }
  constexpr std::array<std::array<int, 4>, 6> sides{
      {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};
  for (const auto& side : sides) {
    for (const int k : {1, 2}) {
      wetted.triangles.push_back(
          {.corners = {first + side[0], first + side[k], first + side[k + 1]}, .patch = patch});
    }
  }
}

void close_hairlines(Facets& wetted, double depth, GasSide gas) {
  const FacetSearch search(wetted, 1e-3 * depth);
  std::vector<Triangle> kept;
  double whole_area = 0;
  double closed_area = 0;
  for (int side = 0; side < std::ssize(wetted.triangles); ++side) {
    const Triangle& triangle = wetted.triangles[side];
    const Corners at = wetted.corners(triangle);
    const auto hit = search.cast_through_gas(side, -normal_of(at));
    const auto is_wedge = [&] {
      const Corners other = wetted.corners(wetted.triangles[hit->triangle]);
      const auto meets_other = [&](const Vec3& corner) {
        return dot(other[0] - corner, normal_of(other)) < 0.1 * depth;
      };
      return norm(cross(normal_of(other), normal_of(at))) > 1e-3 ||
             (triangle.is_touched && std::ranges::any_of(at, meets_other));
    };
    whole_area += norm(area_of(at));
    if (hit && hit->distance < depth && (gas == GasSide::outside || is_wedge())) {
      closed_area += norm(area_of(at));
    } else {
      kept.push_back(triangle);
    }
  }
  if (gas == GasSide::outside || closed_area < 1e-3 * whole_area)
    wetted.triangles = std::move(kept);
}

Mesh bare_mesh(const Facets& wetted, const std::vector<std::string>& patches) {
  constexpr int samples = 512;
  Mesh mesh;
  mesh.dimension = 3;
  mesh.is_bare = true;
  for (const std::string& name : patches) mesh.patches.push_back({name});
  const std::vector<double> volumes = gas_volumes(wetted);
  std::vector<std::vector<int>> sides(volumes.size());
  std::vector<int> numbers(wetted.points.size(), -1);
  for (const Triangle& side : wetted.triangles) {
    sides[side.region].push_back(static_cast<int>(mesh.faces.size()));
    const Corners at = wetted.corners(side);
    mesh.faces.push_back(
        {no_cell, no_cell, side.patch, norm(area_of(at)), normal_of(at), centre_of(at), {}});
    for (const int corner : side.corners) {
      if (numbers[corner] < 0) {
        numbers[corner] = static_cast<int>(mesh.points.size());
        mesh.points.push_back(wetted.points[corner]);
      }
      mesh.face_points.values.push_back(numbers[corner]);
    }
    mesh.face_points.close_row();
  }
  const FacetSearch search(wetted, 1e-7 * diagonal_of(wetted.bounds()));
  for (std::size_t region = 0; region < sides.size(); ++region) {
    if (sides[region].empty()) continue;
    for (const int face : sides[region]) {
      mesh.faces[face].owner = static_cast<int>(mesh.cells.size());
      mesh.cell_faces.values.push_back({face, true});
    }
    const int count = std::max(16, samples / static_cast<int>(sides.size()));
    for (const Cell& cell : sample_gas(wetted, search, sides[region], volumes[region], count)) {
      mesh.cells.push_back(cell);
      mesh.cell_faces.close_row();
    }
  }
  return mesh;
}

}  // namespace rarefy

#include "rarefy/mesh/surface/facet_search.hpp"

#include <numbers>

namespace rarefy {
namespace {

std::vector<Box<3>> boxes_of(const Facets& facets, double margin) {
  std::vector<Box<3>> boxes;
  for (const Triangle& triangle : facets.triangles) {
    boxes.push_back(box_around(facets.corners(triangle), margin));
  }
  return boxes;
}

/// How far within the triangle's nearest edge a point of its plane is.
double depth_within(const Corners& at, const Vec3& normal, const Vec3& point) {
  double depth = HUGE_VAL;
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3 edge = at[(k + 1) % 3] - at[k];
    depth = std::min(depth, dot(cross(edge, point - at[k]), normal) / norm(edge));
  }
  return depth;
}

}  // namespace

FacetSearch::FacetSearch(const Facets& facets, double margin)
    : facets_(facets), margin_(margin), tree_(boxes_of(facets, margin)) {}

std::optional<FacetHit> FacetSearch::cast(const Vec3& origin, const Vec3& direction,
                                          const Filter& counts) const {
  Vec3 inverse;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    inverse[axis] = direction[axis] == 0 ? 1e100 : 1 / direction[axis];
  }
  const auto entry = [&](const Box<3>& box) {
    double in = 0;
    double out = HUGE_VAL;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double low = (box.low[axis] - origin[axis]) * inverse[axis];
      const double high = (box.high[axis] - origin[axis]) * inverse[axis];
      in = std::max(in, std::min(low, high));
      out = std::min(out, std::max(low, high));
    }
    return in <= out ? in : HUGE_VAL;
  };
  FacetHit hit{-1, HUGE_VAL};
  tree_.minimise(hit.distance, entry, [&](std::size_t index) {
    const Corners at = facets_.corners(facets_.triangles[index]);
    const Vec3 normal = normal_of(at);
    const double distance = dot(at[0] - origin, normal) / dot(direction, normal);
    if (!(distance >= 0 && distance < hit.distance) || !counts(static_cast<int>(index))) return;
    const Vec3 point = origin + distance * direction;
    const double depth = depth_within(at, normal, point);
    if (depth < -margin_ || (depth < 0 && norm(nearest_on(at, point) - point) > margin_)) return;
    hit = {static_cast<int>(index), distance, depth < margin_ || distance < margin_};
  });
  return hit.triangle < 0 ? std::nullopt : std::optional(hit);
}

std::optional<FacetHit> FacetSearch::cast_through_gas(int from, const Vec3& direction) const {
  const Vec3 start =
      centre_of(facets_.corners(facets_.triangles[from])) + 0.01 * margin_ * direction;
  return cast(start, direction, [&](int other) {
    return dot(area_of(facets_.corners(facets_.triangles[other])), direction) > 0;
  });
}

std::optional<FacetHit> FacetSearch::nearest(const Vec3& point, double within,
                                             const Filter& counts) const {
  FacetHit hit{-1, within};
  tree_.minimise(
      hit.distance, [&](const Box<3>& box) { return distance_to(box, point); },
      [&](std::size_t index) {
        if (!counts(static_cast<int>(index))) return;
        const Corners at = facets_.corners(facets_.triangles[index]);
        const double distance = norm(nearest_on(at, point) - point);
        if (distance < hit.distance) hit = {static_cast<int>(index), distance};
      });
  return hit.triangle < 0 ? std::nullopt : std::optional(hit);
}

Vec3 spread_direction(const Vec3& normal, int index) {
  // Multiples of the plastic number's inverse powers fill the unit square.
  const double square_sine = std::fmod(0.5 + 0.7548776662466927 * index, 1.0);
  const double turn = 2 * std::numbers::pi * std::fmod(0.3 + 0.5698402909980532 * index, 1.0);
  Vec3 first = cross(normal, std::abs(normal[0]) < 0.61 ? Vec3{1, 0, 0} : Vec3{0, 1, 0});
  first = first / norm(first);
  return std::sqrt(1 - square_sine) * normal +
         std::sqrt(square_sine) * (std::cos(turn) * first + std::sin(turn) * cross(normal, first));
}

}  // namespace rarefy

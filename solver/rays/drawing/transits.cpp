#include "rarefy/solver/rays/drawing/transits.hpp"

#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

bool lies_in(const PlaneCut& cut, const EnclosureFace& face) {
  return std::abs(dot(face.centre - cut.plane.centre, cut.plane.normal)) <= cut.thickness &&
         std::abs(dot(face.normal, cut.plane.normal)) > 1 - 1e-6;
}

/// An end on a boundary in the plane counts as a crossing, unless that is a solid wall.
std::optional<Vec3> crossing_of(const Scene& scene, const PlaneCut& cut, const Stride& stride) {
  const auto unless_solid = [&](int tile, const Vec3& point) {
    return traits_of(scene.coating(tile).type).is_solid() ? std::nullopt : std::optional(point);
  };
  const EnclosureFace& left = scene.face(stride.tile);
  if (lies_in(cut,
              stride.goes_on && left.partner >= 0 ? scene.enclosure().faces[left.partner] : left)) {
    return unless_solid(stride.tile, stride.origin);
  }
  const Arrival& end = stride.arrival;
  if (lies_in(cut, scene.face(end.tile))) return unless_solid(end.tile, end.point);
  const double from = dot(stride.origin - cut.plane.centre, cut.plane.normal);
  const double to = dot(end.point - cut.plane.centre, cut.plane.normal);
  if ((from > 0) == (to > 0)) return std::nullopt;
  return stride.origin + from / (from - to) * (end.point - stride.origin);
}

Transit& transit_of(std::uint32_t path, int plane, std::vector<Transit>& transits) {
  for (auto last = transits.rbegin(); last != transits.rend() && last->path == path; ++last) {
    if (last->plane == plane) return *last;
  }
  return transits.emplace_back(Transit{path, plane, {}, {}});
}

}  // namespace

void add_transits(const Scene& scene, const Stride& stride, std::size_t path,
                  std::vector<Transit>& transits) {
  for (int index = 0; index < std::ssize(scene.planes()); ++index) {
    const PlaneCut& cut = scene.planes()[index];
    const std::optional<Vec3> point = crossing_of(scene, cut, stride);
    if (!point) continue;
    Vec3 offset = *point - cut.plane.centre;
    if (scene.enclosure().is_plane()) offset[2] = 0;
    if (norm(offset) > cut.plane.radius.value_or(HUGE_VAL)) continue;
    const Vec3& direction = stride.arrival.direction;
    const bool is_along = dot(direction, cut.plane.normal) > 0;
    Transit& transit = transit_of(static_cast<std::uint32_t>(path), index, transits);
    ++transit.counts[is_along == stride.is_reversed ? 1 : 0];
    for (std::size_t axis = 0; axis < 3; ++axis) {
      transit.sum[axis] += static_cast<float>(is_along ? direction[axis] : -direction[axis]);
    }
  }
}

void drop_transits(std::size_t path, std::vector<Transit>& transits) {
  while (!transits.empty() && transits.back().path >= path) transits.pop_back();
}

}  // namespace rarefy

#include "rarefy/solver/rays/scene/scene.hpp"

#include <algorithm>

#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

Coating coat(const BoundaryCondition& condition, const Vec3& place, const Vec3& normal,
             double patch_area) {
  Coating coating{condition.type};
  FaceSurface& face = coating.face;
  const BoundaryTraits& traits = traits_of(condition.type);
  if (traits.has_state()) read_condition(condition, place, 0, face);
  const double effusion = fastest_pump(1, face.imposed.temperature);
  if (traits.is_open()) coating.opacity = 1;
  if (traits.gives_gas) coating.source = face.imposed.density * effusion;
  if (!traits.is_wall()) return coating;
  face.imposed.velocity = emitted_state(condition, face.imposed, normal).velocity;
  resolve_scattering(condition, patch_area, effusion, face);
  coating.opacity = face.diffuse_share + face.surface.sticking;
  if (coating.opacity == 0) return coating;
  coating.albedo = face.diffuse_share / coating.opacity;
  coating.source = face.surface.outgassing / coating.opacity;
  return coating;
}

}  // namespace

Scene::Scene(const Enclosure& enclosure, const Tracer& tracer,
             const std::vector<BoundaryCondition>& boundaries, std::span<const int> splits)
    : enclosure_(enclosure),
      tracer_(tracer),
      clearance_(tracer.clearance()),
      tiling_(enclosure, splits) {
  const int count = static_cast<int>(tiling_.tiles().size());
  std::vector<double> areas(enclosure.patches);
  for (int index = 0; index < count; ++index) areas[face(index).patch] += tile(index).area;
  for (int index = 0; index < count; ++index) {
    const int patch = face(index).patch;
    coatings_.push_back(
        coat(boundaries[patch], tile(index).middle, tile(index).normal, areas[patch]));
    opacities_.push_back(coatings_.back().opacity);
    has_slopes_.push_back(coatings_.back().albedo > 0 && is_large(index));
  }
}

bool Scene::faces_hairline(int index) const {
  const Hit hit = tracer_.trace(beside({index, tile(index).middle, {}}), -tile(index).normal);
  return hit.facet >= 0 && hit.distance < 200 * clearance_;
}

bool Scene::is_large(int index) const {
  const auto& [a, b, c] = tile(index).corners;
  const double size =
      enclosure_.dimension == 2 ? norm(b - a) : std::max({norm(b - a), norm(c - b), norm(a - c)});
  const Frame inward(-tile(index).normal);
  const Vec3 origin = beside({index, tile(index).middle, {}});
  return std::ranges::any_of(std::array{0.1, 0.35, 0.6, 0.85}, [&](double turn) {
    const Hit hit = tracer_.trace(origin, inward.direction(0.7, turn));
    return size > 0.1 * hit.distance;
  });
}

Vec3 Scene::point_on(int index, double first, double second) const {
  const auto& [a, b, c] = tile(index).corners;
  if (enclosure_.dimension == 3) {
    const double reach = std::sqrt(first);
    return a + reach * (b - a + second * (c - b));
  }
  if (!enclosure_.axisymmetric) return a + first * (b - a);
  const double radius = std::sqrt(a[1] * a[1] + first * (b[1] * b[1] - a[1] * a[1]));
  return a + (first * (a[1] + b[1]) / (a[1] + radius)) * (b - a);
}

Vec3 Scene::on_mesh(const Vec3& point) const {
  if (enclosure_.dimension == 3) return point;
  return {point[0], enclosure_.axisymmetric ? std::sqrt(point[1] * point[1] + point[2] * point[2])
                                            : point[1]};
}

Vec3 Scene::in_space(const Vec3& vector, const Vec3& point) const {
  if (!enclosure_.axisymmetric) return vector;
  const double radius = on_mesh(point)[1];
  if (radius == 0) return vector;
  const double cosine = point[1] / radius;
  const double sine = point[2] / radius;
  return {vector[0], cosine * vector[1] - sine * vector[2], sine * vector[1] + cosine * vector[2]};
}

Vec3 Scene::local(const Vec3& vector, const Vec3& point) const {
  return in_space(vector, {point[0], point[1], -point[2]});
}

Vec3 Scene::normal_at(const Arrival& arrival) const {
  return in_space(tile(arrival.tile).normal, arrival.point);
}

std::optional<Arrival> Scene::trace(const Vec3& origin, const Vec3& direction) const {
  const Hit hit = tracer_.trace(origin, direction);
  if (hit.facet < 0) return std::nullopt;
  const Vec3 point = origin + hit.distance * direction;
  __builtin_prefetch(&tile(hit.facet).area);
  return Arrival{tiling_.locate(hit.facet, on_mesh(point)), point, direction};
}

Vec3 Scene::beside(const Arrival& arrival, double side) const {
  // Towards the middle too, so as to stay clear of the facet beyond an edge.
  const Vec3& normal = tile(arrival.tile).normal;
  const Vec3 inward = tile(arrival.tile).middle - on_mesh(arrival.point);
  const double share = std::min(1.0, 4 * clearance_ / norm(inward));
  const Vec3 step =
      share * along_plane(inward, normal) + (dot(inward, normal) - side * clearance_) * normal;
  return arrival.point + in_space(step, arrival.point);
}

std::pair<Vec3, Vec3> Scene::onward(const Arrival& arrival) const {
  const EnclosureFace& joint = face(arrival.tile);
  if (joint.partner >= 0) {
    return {joint.turned(beside(arrival, -1)) + joint.shift, joint.turned(arrival.direction)};
  }
  const Vec3 normal = normal_at(arrival);
  return {beside(arrival), arrival.direction - 2 * dot(arrival.direction, normal) * normal};
}

}  // namespace rarefy

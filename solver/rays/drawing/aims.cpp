#include "rarefy/solver/rays/drawing/aims.hpp"

#include <algorithm>

#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

// Every leg of every ray is tested against each aim, so they are few.
constexpr std::size_t most_balls = 24;
constexpr std::size_t most_paired_balls = 10;
constexpr std::size_t most_beacons = 6;

void add_if_new(const Ball& ball, std::vector<Ball>& balls) {
  const auto is_alike = [&](const Ball& other) {
    return norm(other.centre - ball.centre) + std::abs(other.radius - ball.radius) <
           ball.radius / 4;
  };
  if (balls.size() < most_balls && std::ranges::none_of(balls, is_alike)) balls.push_back(ball);
}

/// Of the patches at which flights end, the smallest first.
std::vector<Ball> patch_balls(const Scene& scene) {
  const Enclosure& enclosure = scene.enclosure();
  std::vector<std::vector<Vec3>> corners(enclosure.patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (scene.coating(tile).opacity == 0) continue;
    std::ranges::copy_n(scene.tile(tile).corners.begin(), enclosure.dimension,
                        std::back_inserter(corners[scene.face(tile).patch]));
  }
  std::vector<Ball> balls;
  for (const auto& points : corners) {
    if (!points.empty()) balls.push_back(enclosure.ball_around(points));
  }
  std::ranges::stable_sort(balls, {}, &Ball::radius);
  return balls;
}

void aim_at_openings(const Enclosure& enclosure, const std::vector<Ball>& patches, Aims& aims) {
  const auto small_of = [&](const std::vector<Ball>& balls) {
    std::vector<Ball> small;
    for (const Ball& ball : balls) {
      if (ball.radius < enclosure.bounds.radius / 5) add_if_new(ball, small);
    }
    return small;
  };
  std::vector<Ball> ends = small_of(patches);
  for (const Ball& hole : small_of(enclosure.holes)) {
    aims.lines.push_back({hole, std::nullopt});
    add_if_new(hole, ends);
  }
  std::ranges::stable_sort(ends, {}, &Ball::radius);
  aims.beacons = ends;
  aims.beacons.resize(std::min(ends.size(), most_beacons));
  for (std::size_t second = 1; second < std::min(ends.size(), most_paired_balls); ++second) {
    for (const Ball& first : std::span(ends).first(second)) {
      const Vec3 step = ends[second].centre - first.centre;
      const double sine = (first.radius + ends[second].radius) / norm(step);
      if (sine < 0.25)
        aims.lines.push_back({first, Cone{step / norm(step), std::sqrt(1 - sine * sine)}});
    }
  }
}

}  // namespace

std::vector<Cone> find_stream_cones(const Scene& scene) {
  std::vector<Vec3> ratios(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (!traits_of(scene.coating(tile).type).is_stream()) continue;
    const GasState& gas = scene.coating(tile).face.imposed;
    Vec3 ratio = gas.velocity / std::sqrt(gas.temperature);
    if (scene.enclosure().axisymmetric) ratio = {ratio[0], 0};
    Vec3& fastest = ratios[scene.face(tile).patch];
    if (norm(ratio) > norm(fastest)) fastest = ratio;
  }
  std::vector<Cone> cones;
  for (auto ratio = ratios.begin(); ratio != ratios.end(); ++ratio) {
    if (std::find(ratios.begin(), ratio, *ratio) != ratio) continue;
    // At an angle a from its velocity, a stream has fallen by exp(-(s sin a)^2).
    for (const double width : {1.25, 2.5}) {
      const double sine = width / norm(*ratio);
      if (sine < 0.9) cones.push_back({*ratio / norm(*ratio), std::sqrt(1 - sine * sine)});
    }
  }
  return cones;
}

Aims find_aims(const Scene& scene) {
  const std::vector<Ball> patches = patch_balls(scene);
  Aims aims;
  // A slit takes the ratio of two lengths of the rays, and not its square.
  if (!scene.enclosure().is_plane()) aim_at_openings(scene.enclosure(), patches, aims);
  std::vector<Ball> targets;
  for (const Ball& patch : patches) add_if_new(patch, targets);
  for (const Cone& cone : find_stream_cones(scene)) {
    for (const Ball& target : targets) aims.lines.push_back({target, cone});
  }
  return aims;
}

}  // namespace rarefy

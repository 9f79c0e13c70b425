// Directions at equal steps of a stretched angle. The stretching is analytic and periodic, so the
// rule keeps the trapezoidal rule's accuracy for smooth functions. docs/velocity-sets.md has more.

#include "rarefy/quadrature/focused_directions.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <span>

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

/// A focus on a velocity is felt this many times `spacing / growth` away.
constexpr double focus_reach = 2.5;
constexpr int longitudes_at_pole = 16;

/// A point of the unit sphere at which directions crowd, or the great circle normal to it.
struct Peak {
  Vec3 direction;
  bool is_band = false;
  double spacing = 0;
  double growth = 0;
};

/// The square of the directions per radian that a peak asks for.
double density_squared(const Peak& peak, const Vec3& direction) {
  const Vec3 chord = direction - peak.direction;
  const double height = dot(direction, peak.direction);
  const double distance_squared = peak.is_band ? height * height : dot(chord, chord);
  return 1 / (peak.spacing * peak.spacing + peak.growth * peak.growth * distance_squared);
}

/// The square of the distance that counts, per radian of longitude. A band asks for nothing along
/// itself, but for enough to follow its bend where it touches the circle.
double pace_squared(const Peak& peak, const Vec3& direction, double radius) {
  if (!peak.is_band) return radius * radius;
  const Vec3& normal = peak.direction;
  const double slope = direction[0] * normal[1] - direction[1] * normal[0];
  const double tilt = std::sqrt(normal[0] * normal[0] + normal[1] * normal[1]);
  return slope * slope + 2 * radius * tilt * peak.spacing / peak.growth;
}

/// Axes with the meridian as the first and the pole as the third.
struct Frame {
  explicit Frame(const Focusing& focusing) : z(focusing.pole / norm(focusing.pole)) {
    const Vec3 side = cross(z, focusing.meridian);
    y = side / norm(side);
    x = cross(y, z);
  }
  [[nodiscard]] Vec3 inwards(const Vec3& v) const { return {dot(v, x), dot(v, y), dot(v, z)}; }
  /// A node on an axis must have an exact zero, or round-off would choose its upwind side.
  [[nodiscard]] Vec3 outwards(const Vec3& v) const {
    Vec3 result = v[0] * x + v[1] * y + v[2] * z;
    for (double& value : result.components) value = std::abs(value) < 1e-13 ? 0 : value;
    return result;
  }

  Vec3 z;
  Vec3 y;
  Vec3 x;
};

std::vector<Peak> peaks_on_ring(const Focusing& focusing, const Frame& frame, double radius) {
  std::vector<Peak> peaks;
  for (const Focus& focus : focusing.foci) {
    const double speed = norm(focus.target);
    const Vec3 direction = frame.inwards(focus.target / speed);
    if (focus.kind != Focus::Kind::velocity) {
      const bool is_band = focus.kind == Focus::Kind::across;
      peaks.push_back({direction, is_band, focus.spacing, focus.growth});
      if (!is_band) peaks.push_back({-direction, false, focus.spacing, focus.growth});
    } else if (std::abs(radius - speed) < focus_reach * focus.spacing / focus.growth) {
      // The squared distance to the target is (radius - speed)^2 + radius speed chord^2.
      peaks.push_back({direction, false,
                       std::hypot(focus.spacing, focus.growth * (radius - speed)) / radius,
                       focus.growth * std::sqrt(speed / radius)});
    }
  }
  return peaks;
}

/// Where the circles of latitude must crowd: at a point's own, and where they touch a band. These
/// peaks lie in the xy plane, at polar angles of both signs, so the stretching is even at the
/// poles.
std::vector<Peak> peaks_in_latitude(std::span<const Peak> peaks) {
  std::vector<Peak> result;
  const auto add = [&](const Peak& peak, double cosine, double sine) {
    for (const Vec3& direction : {Vec3{cosine, sine}, Vec3{cosine, -sine}}) {
      if (std::ranges::none_of(result, [&](const Peak& other) {
            return other.spacing == peak.spacing && other.growth == peak.growth &&
                   norm(other.direction - direction) < 1e-9;
          })) {
        result.push_back({direction, false, peak.spacing, peak.growth});
      }
    }
  };
  for (const Peak& peak : peaks) {
    const double height = peak.direction[2];
    const double across = std::hypot(peak.direction[0], peak.direction[1]);
    if (peak.is_band) {
      add(peak, across, height);
      add(peak, -across, height);
    } else {
      add(peak, height, across);
    }
  }
  return result;
}

/// Counts the nodes along an arc from angle zero, given their number per radian, to round-off.
class StretchedArc {
 public:
  StretchedArc(double length, std::function<double(double)> density)
      : density_(std::move(density)) {
    while (angles_.back() < length) {
      const double from = angles_.back();
      angles_.push_back(std::min(length, from + 0.5 / density_(from)));
      counts_.push_back(counts_.back() + count_between(from, angles_.back()));
    }
  }

  [[nodiscard]] double density(double angle) const { return density_(angle); }

  /// The least multiple of `step` that gives the density, or nearly.
  [[nodiscard]] int count(int step) const {
    return step * std::max(static_cast<int>(std::ceil((counts_.back() - 0.4) / step)), 1);
  }

  /// The angle before which this share of the nodes lies.
  [[nodiscard]] double angle_at(double share) const {
    const double wanted = share * counts_.back();
    const auto panel = std::ranges::upper_bound(counts_, wanted) - counts_.begin() - 1;
    double angle = angles_[panel];
    double miss = wanted - counts_[panel];
    for (int newton = 0; newton < 8 && std::abs(miss) > 1e-14; ++newton) {
      angle += miss / density_(angle);
      if (std::abs(miss) < 1e-8) break;
      miss = wanted - counts_[panel] - count_between(angles_[panel], angle);
    }
    return angle;
  }

 private:
  [[nodiscard]] double count_between(double from, double to) const {
    static const LineRule legendre = gauss_jacobi(8, 0, 0);
    double sum = 0;
    for (std::size_t i = 0; i < legendre.nodes.size(); ++i) {
      sum += legendre.weights[i] * density_(from + (to - from) * legendre.nodes[i]);
    }
    return (to - from) * sum;
  }

  std::function<double(double)> density_;
  std::vector<double> angles_{0};
  std::vector<double> counts_{0};
};

/// A circle of latitude, and its part of the measure.
struct Latitude {
  double radius = 1;
  double height = 0;
  double weight = 2 * pi;

  [[nodiscard]] Vec3 point(double angle) const {
    return {radius * std::cos(angle), radius * std::sin(angle), height};
  }
};

/// A sphere's lie at the Gauss-Legendre nodes in the cosine of the stretched polar angle.
std::vector<Latitude> latitudes(int dimension, int angular, std::span<const Peak> peaks) {
  if (dimension == 2) return {Latitude{}};
  const std::vector<Peak> crowding = peaks_in_latitude(peaks);
  const double even = angular / (2 * pi);
  const StretchedArc meridian(pi, [&](double angle) {
    const Vec3 direction{std::cos(angle), std::sin(angle)};
    double sum = even * even;
    for (const Peak& peak : crowding) sum += density_squared(peak, direction);
    return std::sqrt(sum);
  });
  const LineRule legendre = gauss_jacobi(meridian.count(2), 0, 0);
  std::vector<Latitude> result;
  double sum = 0;
  // The Gauss nodes are less exactly symmetric than a mirror needs.
  const std::size_t count = legendre.nodes.size();
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t near = std::min(i, count - 1 - i);
    const double stretched = 2 * std::asin(std::sqrt(legendre.nodes[near]));
    const double angle = meridian.angle_at(near == i ? stretched / pi : 1 - stretched / pi);
    const double slope = std::sin(angle) / std::sin(stretched) / meridian.density(angle);
    result.push_back({std::sin(angle), std::cos(angle), legendre.weights[near] * slope});
    sum += result.back().weight;
  }
  for (Latitude& latitude : result) latitude.weight *= 4 * pi / sum;
  return result;
}

StretchedArc longitudes(const Latitude& latitude, int angular, std::span<const Peak> peaks) {
  const double radius = latitude.radius;
  const double even =
      std::max<double>(radius * angular, std::min(angular, longitudes_at_pole)) / (2 * pi);
  return {2 * pi, [=](double angle) {
            const Vec3 direction = latitude.point(angle);
            double sum = even * even;
            for (const Peak& peak : peaks) {
              sum += pace_squared(peak, direction, radius) * density_squared(peak, direction);
            }
            return std::sqrt(sum);
          }};
}

}  // namespace

VelocitySet make_focused_directions(int dimension, int angular, const Focusing& focusing,
                                    double radius) {
  const Frame frame(focusing);
  const std::vector<Peak> peaks = peaks_on_ring(focusing, frame, radius);
  VelocitySet set;
  set.dimension = dimension;
  for (const Latitude& latitude : latitudes(dimension, angular, peaks)) {
    const StretchedArc circle = longitudes(latitude, angular, peaks);
    const int count = circle.count(focusing.sectors);
    double sum = 0;
    // Half steps give the nodes the symmetries that the peaks have.
    for (int j = 0; j < count; ++j) {
      const double angle = circle.angle_at((j + 0.5) / count);
      set.nodes.push_back(frame.outwards(latitude.point(angle)));
      sum += set.weights.emplace_back(1 / circle.density(angle));
    }
    for (double& weight : std::span(set.weights).last(count)) weight *= latitude.weight / sum;
  }
  return set;
}

std::size_t count_focused_directions(int dimension, int angular, const Focusing& focusing,
                                     double radius) {
  const std::vector<Peak> peaks = peaks_on_ring(focusing, Frame(focusing), radius);
  std::size_t count = 0;
  for (const Latitude& latitude : latitudes(dimension, angular, peaks)) {
    count += longitudes(latitude, angular, peaks).count(focusing.sectors);
  }
  return count;
}

}  // namespace rarefy

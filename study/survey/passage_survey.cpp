// From a sample of wall faces: cross to the middle of the gap, turn towards the longest line of
// sight, and measure how far that line can tilt before walls cut it to half its length.

#include "rarefy/study/survey/passage_survey.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <optional>

#include "rarefy/study/survey/sight_lines.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

constexpr std::size_t most_samples = 20'000;
/// For each doubling of the gap, so that a capillary is not lost among a vessel's faces.
constexpr int most_viewpoints = 128;
/// About a second's work.
constexpr long most_crossings = 30'000'000;
/// In radians. Even the coarsest sets resolve a wider aperture.
constexpr double widest_aperture = 0.5;
constexpr double narrowest_aperture = 1e-4;
/// A passage that is this many times as wide as it is high is a sheet too.
constexpr double sheet_ratio = 4;
/// Of the gap over the length, which is a straight passage's aperture.
constexpr double least_opening = 0.7;

Vec3 unit(const Vec3& vector) {
  return vector / norm(vector);
}

Vec3 tilted(const Vec3& direction, const Vec3& towards, double angle) {
  return unit(std::cos(angle) * direction + std::sin(angle) * towards);
}

/// What is seen from a point in the gap between two walls.
class Viewpoint {
 public:
  /// `across` has come straight from one of the walls.
  Viewpoint(SightLines& lines, int dimension, const Ray& across, double limit)
      : lines_(lines), dimension_(dimension), across_(across), limit_(limit) {}

  [[nodiscard]] Sight look(const Vec3& direction, double limit) const {
    return lines_.follow({across_.cell, across_.point, direction}, limit);
  }

  /// Directions along the wall.
  [[nodiscard]] std::vector<Vec3> tangents() const {
    const Vec3& normal = across_.direction;
    const Vec3 first = unit(cross(normal, std::abs(normal[2]) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0}));
    const int count = dimension_ == 2 ? 2 : 8;
    std::vector<Vec3> result(count);
    for (int i = 0; i < count; ++i) {
      result[i] = tilted(first, cross(normal, first), 2 * pi * i / count);
    }
    return result;
  }

  /// Adds the passage that lies near `axis`, if there is one.
  void survey(Vec3 axis, double gap, std::vector<Passage>& passages) const {
    const double length = climb(axis, gap);
    if (length < gap) return;
    std::vector<double> apertures;
    for (int side = 0; side < dimension_ - 1; ++side) {
      const Vec3 towards = sides(axis)[side];
      const double up = edge(axis, towards, length);
      const double down = edge(axis, -towards, length);
      // A line that only grazes an edge or a facet carries no more flow than its neighbours.
      apertures.push_back(
          std::max({(up + down) / 2, least_opening * gap / length, narrowest_aperture}));
      if (apertures.back() < widest_aperture) axis = tilted(axis, towards, (up - down) / 2);
    }
    const auto [least, most] = std::ranges::minmax(apertures);
    if (least >= widest_aperture) return;
    const Vec3& normal = across_.direction;
    if (std::abs(dot(axis, normal)) < least / 2) axis = unit(axis - dot(axis, normal) * normal);
    const bool is_sheet = most > sheet_ratio * least && apertures[0] == least && is_wide(axis, gap);
    if (is_sheet) passages.push_back({sides(axis)[0], least, true});
    if (most >= widest_aperture) return;
    passages.push_back({axis, most > sheet_ratio * least ? most : least, false});
  }

 private:
  /// At right angles to `axis`: across the gap, then along the wall.
  [[nodiscard]] std::array<Vec3, 2> sides(const Vec3& axis) const {
    const Vec3 along = unit(cross(axis, across_.direction));
    return {cross(along, axis), along};
  }

  /// Whether the walls leave room sideways for a sheet. A tilted line can also be free because it
  /// leaves by an opening.
  [[nodiscard]] bool is_wide(const Vec3& axis, double gap) const {
    const Vec3 along = sides(axis)[1];
    const double width = sheet_ratio * gap;
    return look(along, width).distance + look(-along, width).distance >= width;
  }

  /// Turns `axis` towards a longer line of sight while there is one near, and returns its length.
  double climb(Vec3& axis, double gap) const {
    double length = look(axis, limit_).distance;
    for (double step = 0.4; step > 0.2 * gap / length;) {
      const Vec3 start = axis;
      for (int trial = 0; trial < 2 * (dimension_ - 1); ++trial) {
        const Vec3 direction =
            tilted(start, sides(start)[trial / 2], trial % 2 == 0 ? step : -step);
        if (std::abs(dot(direction, across_.direction)) > 0.8) continue;
        if (const double seen = look(direction, limit_).distance; seen > 1.05 * length) {
          axis = direction;
          length = seen;
        }
      }
      if (axis == start) step /= 2;
    }
    return length;
  }

  /// The tilt at which a wall first comes within half of `length`.
  [[nodiscard]] double edge(const Vec3& axis, const Vec3& towards, double length) const {
    const auto is_blocked = [&](double angle) {
      return look(tilted(axis, towards, angle), length / 2).end == Sight::End::wall;
    };
    double free = 0;
    double blocked = narrowest_aperture;
    while (!is_blocked(blocked)) {
      if (blocked > 2 * widest_aperture) return pi;
      free = blocked;
      blocked *= 3;
    }
    for (int halving = 0; halving < 5; ++halving) {
      const double middle = (free + blocked) / 2;
      (is_blocked(middle) ? blocked : free) = middle;
    }
    return (free + blocked) / 2;
  }

  SightLines& lines_;
  int dimension_;
  Ray across_;
  double limit_;
};

/// Spread evenly over the wall faces, in an order in which the first few are spread evenly too.
std::vector<int> sample_walls(const Mesh& mesh, std::span<const BoundaryCondition> boundaries) {
  std::vector<int> walls;
  for (int index = 0; index < std::ssize(mesh.faces); ++index) {
    const Face& face = mesh.faces[index];
    if (face.is_boundary() && traits_of(boundaries[face.patch].type).is_solid()) {
      walls.push_back(index);
    }
  }
  auto stride = static_cast<std::size_t>(static_cast<double>(walls.size()) / std::numbers::phi);
  while (!walls.empty() && std::gcd(stride, walls.size()) != 1) ++stride;
  std::vector<int> sample(std::min(walls.size(), most_samples));
  for (std::size_t i = 0; i < sample.size(); ++i) sample[i] = walls[i * stride % walls.size()];
  return sample;
}

/// What a passage in the plane is, once turned about the axis. `radius` is that of its wall.
std::vector<Passage> turned(const Passage& plane, double radius, double gap) {
  const Vec3 axis{1, 0, 0};
  const double along = std::abs(plane.direction[0]);
  if (along < plane.aperture) return {{axis, plane.aperture, true}};
  const bool is_tube = radius < gap;
  std::vector<Passage> passages;
  if (is_tube || std::abs(plane.direction[1]) < plane.aperture) {
    passages.push_back({axis, plane.aperture, false});
  }
  // The gap between two cones is a sheet, whose bend cuts the flights around the axis short.
  const double aperture = std::max(plane.aperture, std::sqrt(gap * along / (2 * radius)));
  if (aperture < widest_aperture) {
    passages.push_back({{-plane.direction[1], plane.direction[0]}, aperture, true});
  }
  return passages;
}

/// Keeps the narrowest view of each passage, with the mean direction of the views that are nearly
/// as narrow.
std::vector<Passage> merged(std::vector<Passage> views) {
  std::ranges::stable_sort(views, {}, &Passage::aperture);
  std::vector<Passage> passages;
  std::vector<Vec3> sums;
  for (const Passage& view : views) {
    const auto same = std::ranges::find_if(passages, [&](const Passage& passage) {
      return passage.is_sheet == view.is_sheet &&
             norm(cross(passage.direction, view.direction)) < view.aperture;
    });
    if (same == passages.end()) {
      passages.push_back(view);
      sums.push_back(view.direction);
    } else if (view.aperture < 2 * same->aperture) {
      sums[same - passages.begin()] += dot(same->direction, view.direction) * view.direction;
    }
  }
  for (std::size_t i = 0; i < passages.size(); ++i) passages[i].direction = unit(sums[i]);
  return passages;
}

}  // namespace

std::vector<Passage> find_passages(const Mesh& mesh, std::span<const BoundaryCondition> boundaries,
                                   double free_path, bool is_driven) {
  SightLines lines(mesh, boundaries);
  const double longest = lines.longest();
  std::vector<Passage> views;
  std::map<int, int> viewpoints;
  for (const int index : sample_walls(mesh, boundaries)) {
    if (lines.crossings() > most_crossings) break;
    const Face& face = mesh.faces[index];
    const Ray inwards{face.owner, face.centre, -face.normal};
    const Sight opposite = lines.follow(inwards, std::min(free_path, longest));
    const double gap = opposite.distance;
    if (opposite.end != Sight::End::wall || gap == 0) continue;
    if (++viewpoints[std::ilogb(gap)] > most_viewpoints) continue;
    // Short of the middle, where a symmetry plane may lie.
    const Viewpoint viewpoint(lines, mesh.dimension, lines.follow(inwards, 0.47 * gap).ray,
                              std::min(free_path, is_driven ? gap / narrowest_aperture : longest));
    std::optional<Vec3> axis;
    double length = 0;
    for (const Vec3& tangent : viewpoint.tangents()) {
      const Sight sight = viewpoint.look(tangent, longest);
      if (sight.distance > length && (is_driven || sight.end != Sight::End::limit)) {
        axis = tangent;
        length = sight.distance;
      }
    }
    std::vector<Passage> seen;
    if (axis) viewpoint.survey(*axis, gap, seen);
    if (mesh.axisymmetric && !seen.empty()) seen = turned(seen.front(), face.centre[1], gap);
    views.insert(views.end(), seen.begin(), seen.end());
  }
  return merged(std::move(views));
}

}  // namespace rarefy

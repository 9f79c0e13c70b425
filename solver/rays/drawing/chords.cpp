#include "rarefy/solver/rays/drawing/chords.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "rarefy/solver/rays/drawing/guide.hpp"

namespace rarefy {
namespace {

Chord::Packed pack(double value) {
  return static_cast<Chord::Packed>(std::lrint(Chord::unit * std::clamp(value, -1.0, 1.0)));
}

/// How a tile picks the direction of a ray.
enum Law { cosine_law, guide_law, beacon_law };

/// Nothing from close by, where the cosine law finds the ball well enough.
std::optional<Cone> cone_to(const Ball& ball, const Vec3& point) {
  const Vec3 step = ball.centre - point;
  const double square_sine = ball.radius * ball.radius / dot(step, step);
  if (square_sine > 0.25) return std::nullopt;
  return Cone{(1 / norm(step)) * step, std::sqrt(1 - square_sine)};
}

class ChordDrawer {
 public:
  ChordDrawer(const Scene& scene, const Aims& aims, const Sampling& sampling, Chords& chords)
      : scene_(scene),
        aims_(aims.lines),
        beacons_(aims.beacons),
        sampling_(sampling),
        guide_(sampling.guide, scene.enclosure().axisymmetric),
        is_plane_(scene.enclosure().is_plane()),
        chords_(chords) {}

  /// For each law.
  [[nodiscard]] std::array<int, 3> rays_of(int tile) const {
    const int rays = sampling_.tile_rays[tile];
    const int beaconed = beacons_.empty() ? 0 : rays / 4;
    const int guided = (rays - beaconed) / 2;
    return {rays - beaconed - guided, guided, beaconed};
  }
  void from_tile(int tile, Law law, const std::array<double, 4>& sample, RandomStream& random);
  void through_aim(int aim, const std::array<double, 4>& sample, RandomStream& random);

 private:
  [[nodiscard]] Vec3 flat(const Vec3& vector) const {
    return {vector[0], vector[1], is_plane_ ? 0 : vector[2]};
  }
  void begin_chord() {
    length_ = aimed_density_ = 0;
    drop_transits(chords_.ends.size(), chords_.transits);
  }
  void add_leg(const Stride& stride);
  /// `is_reversed` if it goes towards the chord's first end.
  std::optional<Arrival> follow(const Arrival& from, bool is_reversed, RandomStream& random) {
    int tile = from.tile;
    return scene_.follow(from, random, [&](const Vec3& origin, const Arrival& at) {
      add_leg({std::exchange(tile, at.tile), origin, at, true, is_reversed});
    });
  }
  [[nodiscard]] double beacon_density(const Arrival& end) const;
  void keep(const std::array<Arrival, 2>& ends, int aim);

  const Scene& scene_;
  const std::vector<Aim>& aims_;
  const std::vector<Ball>& beacons_;
  const Sampling& sampling_;
  Guide guide_;
  bool is_plane_;
  Chords& chords_;
  double length_ = 0;
  double aimed_density_ = 0;
};

void ChordDrawer::add_leg(const Stride& stride) {
  const Vec3& origin = stride.origin;
  const Arrival& arrival = stride.arrival;
  if (!scene_.planes().empty()) add_transits(scene_, stride, chords_.ends.size(), chords_.transits);
  length_ += dot(arrival.point - origin, arrival.direction);
  const Vec3 step = flat(arrival.point - origin);
  const double inverse = 1 / dot(step, step);
  for (std::size_t aim = 0; aim < aims_.size(); ++aim) {
    const auto& [ball, cone] = aims_[aim];
    if (cone && std::abs(dot(arrival.direction, cone->axis)) < cone->cosine) continue;
    const Vec3 offset = flat(ball.centre - origin);
    const Vec3 miss = offset - std::clamp(dot(offset, step) * inverse, 0.0, 1.0) * step;
    if (!(dot(miss, miss) <= ball.radius * ball.radius)) continue;
    const double section = is_plane_ ? 2 * ball.radius * norm(flat(arrival.direction))
                                     : std::numbers::pi * ball.radius * ball.radius;
    const double spread = cone ? 1 / cone->solid_angle() : guide_.density(arrival.direction);
    aimed_density_ += sampling_.aim_rays[aim] * std::numbers::pi * spread / section;
  }
}

double ChordDrawer::beacon_density(const Arrival& end) const {
  double density = 0;
  for (const Ball& beacon : beacons_) {
    const Vec3 step = end.point - beacon.centre;
    const double along = dot(step, end.direction);
    if (along < 0 || dot(step, step) - along * along > beacon.radius * beacon.radius) continue;
    if (const auto cone = cone_to(beacon, end.point)) {
      density += 1 / (static_cast<double>(beacons_.size()) * cone->solid_angle());
    }
  }
  return density;
}

void ChordDrawer::keep(const std::array<Arrival, 2>& ends, int aim) {
  Chord chord{};
  ChordDetail detail{{}, 0, static_cast<float>(length_), aim};
  const std::array opacities{scene_.opacities()[ends[0].tile], scene_.opacities()[ends[1].tile]};
  double density = aimed_density_ * opacities[0] * opacities[1];
  for (const int end : {0, 1}) {
    const auto& [index, point, direction] = ends[end];
    const Tile& tile = scene_.tile(index);

    const TilePlace place = tile.place_of(scene_.on_mesh(point));
    const Vec3 outward = scene_.local(direction, point);
    const double cosine = std::max(1e-9, dot(outward, tile.normal));
    const auto rays = rays_of(index);
    const double by_angle =
        rays[guide_law] * guide_.density(outward) + rays[beacon_law] * beacon_density(ends[end]);
    density +=
        (rays[cosine_law] + std::numbers::pi * by_angle / cosine) / tile.area * opacities[1 - end];
    chord.tiles[end] = index;
    chord.places[end] = {pack(place[0]), pack(place[1])};
    detail.directions[end] = {pack(outward[0]), pack(outward[1]), pack(outward[2])};
  }
  detail.measure = static_cast<float>(1 / (batch_count * density));
  chords_.ends.push_back(chord);
  chords_.details.push_back(detail);
}

void ChordDrawer::from_tile(int tile, Law law, const std::array<double, 4>& sample,
                            RandomStream& random) {
  const Vec3& normal = scene_.tile(tile).normal;
  const Vec3 point = scene_.point_on(tile, sample[2], sample[3]);
  Vec3 direction;
  if (law == beacon_law) {
    const double choice = sample[0] * static_cast<double>(beacons_.size());
    const auto cone = cone_to(beacons_[static_cast<int>(choice)], point);
    if (!cone) return;
    direction = cone->direction(choice - std::floor(choice), sample[1]);
    if (dot(direction, normal) >= 0) return;
  } else {
    direction = law == guide_law ? guide_.direction(sample[0], sample[1])
                                 : Frame(normal).direction(std::sqrt(sample[0]), sample[1]);
    if (dot(direction, normal) > 0) direction = -direction;
  }
  const Arrival start{tile, point, -direction};
  const auto first = scene_.trace(scene_.beside(start), direction);
  if (!first) return;
  begin_chord();
  add_leg({tile, start.point, *first});
  if (const auto end = follow(*first, false, random)) keep({start, *end}, -1);
}

void ChordDrawer::through_aim(int aim, const std::array<double, 4>& sample, RandomStream& random) {
  const auto& [ball, cone] = aims_[aim];
  const Vec3 direction =
      cone ? cone->direction(sample[2], sample[3]) : guide_.direction(sample[2], sample[3]);
  const double pace = norm(flat(direction));
  const Vec3 offset = is_plane_ ? (2 * sample[0] - 1) / pace * Vec3{-direction[1], direction[0]}
                                : std::sqrt(sample[0]) * Frame(direction).across(sample[1]);
  const Vec3 nearest = ball.centre + ball.radius * offset;
  const double reach = ball.radius * std::sqrt(1 - dot(offset, offset)) / pace;
  // The line may leave the gas and enter it again within the ball. Each part is a chord.
  for (double from = -reach; from < reach;) {
    const auto ahead = scene_.trace(nearest + from * direction, direction);
    if (!ahead) return;
    const auto behind = scene_.trace(scene_.beside(*ahead), -direction);
    if (!behind || dot(behind->point - nearest, direction) > reach) return;
    begin_chord();
    add_leg({behind->tile, behind->point, *ahead});
    const auto start = follow(*behind, true, random);
    const auto end = follow(*ahead, false, random);
    if (start && end) keep({*start, *end}, aim);
    const double clearance = norm(scene_.beside(*ahead) - ahead->point);
    from = dot(ahead->point - nearest, direction) +
           clearance / std::abs(dot(direction, scene_.normal_at(*ahead)));
  }
}

}  // namespace

std::int64_t Sampling::rays() const {
  return batch_count * (std::accumulate(tile_rays.begin(), tile_rays.end(), std::int64_t{0}) +
                        std::accumulate(aim_rays.begin(), aim_rays.end(), std::int64_t{0}));
}

Chords draw_chords(const Scene& scene, const Aims& aims, const Sampling& sampling,
                   const Communicator& ranks) {
  constexpr int bundle_size = 1024;
  const unsigned rank = ranks.rank();
  const unsigned rank_count = ranks.size();
  Chords chords;
  const auto expected = static_cast<std::size_t>(sampling.rays() / rank_count * 5 / 4);
  chords.ends.reserve(expected);
  chords.details.reserve(expected);
  ChordDrawer drawer(scene, aims, sampling, chords);
  std::uint64_t sources = 0;
  std::uint64_t bundles = 0;
  const auto draw = [&](int rays, const auto& one) {
    RandomStream shifts((static_cast<std::uint64_t>(sampling.round) << 48) + sources++);
    SobolSequence sequence(shifts);
    for (int first = 0; first < rays; first += bundle_size) {
      RandomStream random(shifts.bits());
      // Turn by turn, the ranks would each get one kind of bundle.
      if (RandomStream(bundles++).bits() % rank_count != rank) continue;
      sequence.skip_to(first);
      for (int ray = first; ray < std::min(rays, first + bundle_size); ++ray) {
        one(sequence.next(), random);
      }
    }
  };
  for (int batch = 0; batch < batch_count; ++batch) {
    for (int tile = 0; tile < scene.size(); ++tile) {
      for (const Law law : {cosine_law, guide_law, beacon_law}) {
        draw(drawer.rays_of(tile)[law], [&](const auto& sample, RandomStream& random) {
          drawer.from_tile(tile, law, sample, random);
        });
      }
    }
    for (int aim = 0; aim < std::ssize(aims.lines); ++aim) {
      draw(sampling.aim_rays[aim], [&](const auto& sample, RandomStream& random) {
        drawer.through_aim(aim, sample, random);
      });
    }
    chords.starts[batch + 1] = chords.ends.size();
  }
  return chords;
}

}  // namespace rarefy

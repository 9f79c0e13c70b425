#include "rarefy/solver/rays/chords.hpp"

#include <algorithm>
#include <numeric>

#include "rarefy/solver/rays/guide.hpp"

namespace rarefy {
namespace {

Chord::Packed pack(double value) {
  return static_cast<Chord::Packed>(std::lrint(Chord::unit * std::clamp(value, -1.0, 1.0)));
}

class ChordDrawer {
 public:
  ChordDrawer(const Scene& scene, const std::vector<Aim>& aims, const Sampling& sampling,
              Chords& chords)
      : scene_(scene),
        aims_(aims),
        sampling_(sampling),
        guide_(sampling.guide, scene.enclosure().axisymmetric),
        is_plane_(scene.enclosure().is_plane()),
        chords_(chords) {}

  /// Of a tile's rays, these follow the guide and the rest the cosine law.
  [[nodiscard]] int guided_rays(int tile) const { return sampling_.tile_rays[tile] / 2; }
  void from_tile(int tile, bool is_guided, const std::array<double, 4>& sample,
                 RandomStream& random);
  void through_aim(int aim, const std::array<double, 4>& sample, RandomStream& random);

 private:
  [[nodiscard]] Vec3 flat(const Vec3& vector) const {
    return {vector[0], vector[1], is_plane_ ? 0 : vector[2]};
  }
  void begin_chord() { length_ = aimed_density_ = 0; }
  void add_leg(const Vec3& origin, const Arrival& arrival);
  std::optional<Arrival> follow(const Arrival& from, RandomStream& random) {
    return scene_.follow(from, random,
                         [this](const Vec3& origin, const Arrival& at) { add_leg(origin, at); });
  }
  void keep(const std::array<Arrival, 2>& ends, int aim);

  const Scene& scene_;
  const std::vector<Aim>& aims_;
  const Sampling& sampling_;
  Guide guide_;
  bool is_plane_;
  Chords& chords_;
  double length_ = 0;
  double aimed_density_ = 0;
};

void ChordDrawer::add_leg(const Vec3& origin, const Arrival& arrival) {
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
    const double guided = std::numbers::pi * guide_.density(outward) / cosine;
    density += (sampling_.tile_rays[index] + guided_rays(index) * (guided - 1)) / tile.area *
               opacities[1 - end];
    chord.tiles[end] = index;
    chord.places[end] = {pack(place[0]), pack(place[1])};
    detail.directions[end] = {pack(outward[0]), pack(outward[1]), pack(outward[2])};
  }
  detail.measure = static_cast<float>(1 / (batch_count * density));
  chords_.ends.push_back(chord);
  chords_.details.push_back(detail);
}

void ChordDrawer::from_tile(int tile, bool is_guided, const std::array<double, 4>& sample,
                            RandomStream& random) {
  const Vec3& normal = scene_.tile(tile).normal;
  Vec3 direction = is_guided ? guide_.direction(sample[0], sample[1])
                             : Frame(normal).direction(std::sqrt(sample[0]), sample[1]);
  if (dot(direction, normal) > 0) direction = -direction;
  const Arrival start{tile, scene_.point_on(tile, sample[2], sample[3]), -direction};
  const auto first = scene_.trace(scene_.beside(start), direction);
  if (!first) return;
  begin_chord();
  add_leg(start.point, *first);
  if (const auto end = follow(*first, random)) keep({start, *end}, -1);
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
    add_leg(behind->point, *ahead);
    const auto start = follow(*behind, random);
    const auto end = follow(*ahead, random);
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

Chords draw_chords(const Scene& scene, const std::vector<Aim>& aims, const Sampling& sampling,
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
      const int guided = drawer.guided_rays(tile);
      for (const bool is_guided : {false, true}) {
        draw(is_guided ? guided : sampling.tile_rays[tile] - guided,
             [&](const auto& sample, RandomStream& random) {
               drawer.from_tile(tile, is_guided, sample, random);
             });
      }
    }
    for (int aim = 0; aim < std::ssize(aims); ++aim) {
      draw(sampling.aim_rays[aim], [&](const auto& sample, RandomStream& random) {
        drawer.through_aim(aim, sample, random);
      });
    }
    chords.starts[batch + 1] = chords.ends.size();
  }
  return chords;
}

}  // namespace rarefy

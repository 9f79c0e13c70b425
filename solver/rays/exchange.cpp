#include "rarefy/solver/rays/exchange.hpp"

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

Exchange::Exchange(const Scene& scene, const Chords& chords, int first_batch, int batches,
                   const Communicator& ranks)
    : scene_(scene),
      ranks_(ranks),
      first_chord_(chords.starts[first_batch]),
      first_batch_size_(chords.starts[first_batch + 1] - chords.starts[first_batch]),
      opacities_(scene.opacities()) {
  const std::size_t count = chords.starts[first_batch + batches] - first_chord_;
  chords_ = std::span(chords.ends).subspan(first_chord_, count);
  details_ = std::span(chords.details).subspan(first_chord_, count);

  measures_.reserve(count);
  const float share = float{batch_count} / static_cast<float>(batches);
  for (const ChordDetail& detail : details_) measures_.push_back(share * detail.measure);
  links_.resize(count);
  calibrate();
}

/// Makes each tile's chords add up to its area, by changing them in proportion to their variance.
/// A chord joins two tiles, so the eigenvalues of Jacobi's step lie about 1 and up to 2.
void Exchange::calibrate() {
  std::vector<double> multipliers(scene_.size());
  for (const double step : {1.0, 0.5, 1.0, 0.0}) {
    std::vector<std::array<double, 2>> sums(scene_.size());
    for (std::size_t chord = 0; chord < chords_.size(); ++chord) {
      const auto [a, b] = chords_[chord].tiles;
      prefetch_ahead(chords_, chord, sums);
      const double change = multipliers[a] * opacities_[b] + multipliers[b] * opacities_[a];
      measures_[chord] *= static_cast<float>(std::max(0.25, 1 + measures_[chord] * change));
      for (const auto& [tile, other] : {std::pair(a, b), std::pair(b, a)}) {
        const double area = measures_[chord] * opacities_[other];
        sums[tile][0] += area;
        sums[tile][1] += area * area;
      }
    }
    sum_over_ranks(ranks_, std::span(sums));
    sampled_areas_.clear();
    for (int tile = 0; tile < scene_.size(); ++tile) {
      const auto [area, variance] = sums[tile];
      multipliers[tile] = variance > 0 ? step * (scene_.tile(tile).area - area) / variance : 0;
      sampled_areas_.push_back(area);
    }
  }
}

double Exchange::albedo(int tile) const {
  const double given = scene_.coating(tile).albedo;
  if (given == 0 || !(sampled_areas_[tile] > 0)) return given;
  return std::max(given / 2, 1 - (1 - given) * scene_.tile(tile).area / sampled_areas_[tile]);
}

void Exchange::set_emissions(std::span<const Emission> emissions) {
  const bool was_at_rest = is_at_rest_;
  is_at_rest_ = std::ranges::none_of(emissions, &Emission::drifts);
  if (was_at_rest && is_at_rest_) return;
  departures_.assign(scene_.size(), {});
  std::vector<int> scatters(scene_.size());
  for (int tile = 0; tile < scene_.size(); ++tile)
    scatters[tile] = scene_.coating(tile).albedo > 0 ? 1 : 0;
  bouncing_ = 0;
  std::size_t others = links_.size();
  for (std::size_t index = 0; index < chords_.size(); ++index) {
    const Chord& chord = chords_[index];
    prefetch_ahead(chords_, index, departures_);
    Link& link =
        links_[scatters[chord.tiles[0]] * scatters[chord.tiles[1]] != 0 ? bouncing_++ : --others];
    link.chord = chord;
    for (const int end : {0, 1}) {
      const Emission& emission = emissions[chord.tiles[end]];
      const double carried =
          flow(index, emission.drifts() ? emission.along(-details_[index].direction(end)).mass : 1);
      link.flows[end] = static_cast<float>(carried);
      const Vec3 basis = chord.basis(end);
      add_product(departures_[chord.tiles[end]], carried * opacities_[chord.tiles[1 - end]] * basis,
                  basis);
    }
  }
  sum_over_ranks(ranks_, std::span(departures_));
}

TileField Exchange::arrivals(const TileField& brightness) const {
  return carry(links_, brightness);
}

TileField Exchange::bounces(const TileField& brightness) const {
  return carry(bouncing_links(), brightness);
}

/// This is the solver's inner loop. It works in the places' packed unit, and sums in registers for
/// as long as the links start from the same tile.
TileField Exchange::carry(std::span<const Link> links, const TileField& brightness) const {
  const auto rescaled = [](const Vec3& v) {
    return Vec3{v[0], v[1] / Chord::unit, v[2] / Chord::unit};
  };
  // A link's far end is anywhere, so all of it lies in one cache line, which is fetched ahead.
  constexpr std::size_t lead = 16;
  struct alignas(64) Port {
    Vec3 emitted;
    Vec3 arrived;
  };
  std::vector<Port> ports(brightness.size());
  for (std::size_t tile = 0; tile < ports.size(); ++tile) {
    ports[tile].emitted = opacities_[tile] * rescaled(brightness[tile]);
  }
  for (std::size_t index = 0; index < links.size();) {
    const int start = links[index].chord.tiles[0];
    const Vec3 own = ports[start].emitted;
    Vec3 sum;
    for (; index < links.size() && links[index].chord.tiles[0] == start; ++index) {
      __builtin_prefetch(&ports[links[std::min(index + lead, links.size() - 1)].chord.tiles[1]]);
      const auto& [chord, flows] = links[index];
      const Vec3 here(1, chord.places[0][0], chord.places[0][1]);
      const Vec3 there(1, chord.places[1][0], chord.places[1][1]);
      Port& far = ports[chord.tiles[1]];
      sum += flows[1] * dot(far.emitted, there) * here;
      far.arrived += flows[0] * dot(own, here) * there;
    }
    ports[start].arrived += sum;
  }
  TileField arrived(ports.size());
  std::ranges::transform(ports, arrived.begin(), rescaled, &Port::arrived);
  sum_over_ranks(ranks_, std::span(arrived));
  return arrived;
}

}  // namespace rarefy

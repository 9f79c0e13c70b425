#include "rarefy/solver/rays/exchange.hpp"

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

Exchange::Exchange(const Scene& scene, const Chords& chords, int first_batch, int batches,
                   const Communicator& ranks)
    : scene_(scene), ranks_(ranks) {
  const std::size_t first = chords.starts[first_batch];
  const std::size_t count = chords.starts[first_batch + batches] - first;
  chords_ = std::span(chords.ends).subspan(first, count);
  details_ = std::span(chords.details).subspan(first, count);
  for (int tile = 0; tile < scene.size(); ++tile) opacities_.push_back(scene.coating(tile).opacity);
  measures_.reserve(count);
  const float share = float{batch_count} / static_cast<float>(batches);
  for (const ChordDetail& detail : details_) measures_.push_back(share * detail.measure);
  flows_.resize(count);
  calibrate();
  set_emissions(std::vector<Emission>(scene.size()));
}

/// Makes each tile's chords add up to its area, by changing them in proportion to their variance.
/// A chord joins two tiles, so the eigenvalues of Jacobi's step lie about 1 and up to 2.
void Exchange::calibrate() {
  std::vector<double> multipliers(scene_.size());
  for (const double step : {1.0, 0.5, 1.0, 0.75, 0.0}) {
    std::vector<std::array<double, 2>> sums(scene_.size());
    for (std::size_t chord = 0; chord < chords_.size(); ++chord) {
      const auto [a, b] = chords_[chord].tiles;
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

void Exchange::set_emissions(std::span<const Emission> emissions) {
  const bool was_at_rest = is_at_rest_;
  is_at_rest_ = std::ranges::none_of(emissions, &Emission::drifts);
  if (was_at_rest && is_at_rest_) return;
  departures_.assign(scene_.size(), {});
  for (std::size_t chord = 0; chord < chords_.size(); ++chord) {
    const auto& tiles = chords_[chord].tiles;
    for (const int end : {0, 1}) {
      const Emission& emission = emissions[tiles[end]];
      const double share =
          emission.drifts() ? emission.along(-details_[chord].direction(end)).mass : 1;
      flows_[chord][end] = static_cast<float>(share * measures_[chord]);
      const Vec3 basis = chords_[chord].basis(end);
      add_product(departures_[tiles[end]], flows_[chord][end] * opacities_[tiles[1 - end]] * basis,
                  basis);
    }
  }
  sum_over_ranks(ranks_, std::span(departures_));
}

TileField Exchange::arrivals(const TileField& brightness) const {
  TileField emitted(brightness.size());
  for (std::size_t tile = 0; tile < emitted.size(); ++tile) {
    emitted[tile] = opacities_[tile] * brightness[tile];
  }
  TileField arrived(brightness.size());
  for (std::size_t chord = 0; chord < chords_.size(); ++chord) {
    const auto [a, b] = chords_[chord].tiles;
    const Vec3 at_a = chords_[chord].basis(0);
    const Vec3 at_b = chords_[chord].basis(1);
    arrived[b] += flows_[chord][0] * dot(emitted[a], at_a) * at_b;
    arrived[a] += flows_[chord][1] * dot(emitted[b], at_b) * at_a;
  }
  sum_over_ranks(ranks_, std::span(arrived));
  return arrived;
}

}  // namespace rarefy

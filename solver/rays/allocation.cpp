#include "rarefy/solver/rays/allocation.hpp"

#include <numeric>

#include "rarefy/solver/rays/drawing/guide.hpp"

namespace rarefy {
namespace {

/// The shares of the rays that are spread without regard to the flow, and of those the aims'.
constexpr double blind_share = 0.3;
constexpr double aimed_share = 0.25;

/// Sobol's points are most even in powers of two. The coarse steps also keep round-off, and with it
/// the number of ranks, from changing a count.
int rays_per_batch(double rays, int fewest) {
  const double wanted = std::max<double>(fewest, rays / batch_count);
  const double power = std::exp2(std::floor(std::log2(wanted)));
  const double steps = wanted < 1.21 * power ? 1 : wanted < 1.73 * power ? 1.5 : 2;
  return static_cast<int>(power * steps);
}

/// Half equally among the tiles, and half equally among the patches.
std::vector<double> blind_shares(const Scene& scene) {
  std::vector<double> areas(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    areas[scene.face(tile).patch] += scene.tile(tile).area;
  }
  std::vector<double> shares(scene.size());
  const auto patches = static_cast<double>(std::ssize(areas) - std::ranges::count(areas, 0.0));
  for (int tile = 0; tile < scene.size(); ++tile) {
    // Rays from mirrors and joints only measure what is there.
    const double need = scene.coating(tile).opacity > 0 ? 1 : 0.1;
    shares[tile] = need * (1.0 / scene.size() +
                           scene.tile(tile).area / (patches * areas[scene.face(tile).patch]));
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

/// The fewest tiles that hold most of the error: Dörfler's marking.
std::vector<int> tiles_to_blame(const Sensitivity& sensitivity) {
  const double sign = std::copysign(1.0, sensitivity.tiling_error);
  std::vector<int> tiles(sensitivity.tile_errors.size());
  std::iota(tiles.begin(), tiles.end(), 0);
  std::ranges::stable_sort(tiles, {},
                           [&](int tile) { return -sign * sensitivity.tile_errors[tile]; });
  std::size_t count = 0;
  for (double left = 0.9 * sign * sensitivity.tiling_error; left > 0 && count < tiles.size();) {
    left -= sign * sensitivity.tile_errors[tiles[count++]];
  }
  tiles.resize(count);
  return tiles;
}

}  // namespace

int fewest_rays(const Scene& scene, int tile) {
  const int fewest = scene.has_slopes(tile) ? 8 : 4;
  if (!scene.has_laws() || scene.coating(tile).albedo == 0) return fewest;
  // Flights that land on a tile add noise to its equation.
  const ReboundLaw* law = scene.law(tile);
  if (law == nullptr) return 2 * fewest;
  return static_cast<int>(fewest * std::min(1 + 1.5 * law->renewal_noise(), 1e7));
}

Sampling first_sampling(const Scene& scene, std::size_t aims, double legs) {
  const double rays = (1 << 17) / std::max(1.0, legs / 8);
  Sampling sampling;
  sampling.guide.assign(Guide::bins, 1);
  const std::vector<double> shares = blind_shares(scene);
  for (int tile = 0; tile < scene.size(); ++tile) {
    sampling.tile_rays.push_back(rays_per_batch(shares[tile] * rays, fewest_rays(scene, tile)));
  }
  for (std::size_t aim = 0; aim < aims; ++aim) {
    sampling.aim_rays.push_back(
        rays_per_batch(aimed_share * rays / static_cast<double>(aims), 256));
  }
  return sampling;
}

Sampling next_sampling(const Scene& scene, const Sampling& last, const Sensitivity& sensitivity,
                       double rays, double tolerance) {
  // Neyman's allocation: in proportion to the standard deviation of one ray from each source.
  double variance = 0;
  double total = 0;
  const auto deviations = [&](const std::vector<double>& variances,
                              const std::vector<int>& counts) {
    std::vector<double> values;
    for (std::size_t k = 0; k < counts.size(); ++k) {
      variance += variances[k];
      total += values.emplace_back(std::sqrt(variances[k] * counts[k]));
    }
    return values;
  };
  const auto tile_deviations = deviations(sensitivity.tile_variances, last.tile_rays);
  const auto aim_deviations = deviations(sensitivity.aim_variances, last.aim_rays);
  // Where the mass is in equilibrium, the variances are round-off.
  const double negligible = 1e-6 * tolerance * tolerance;
  const double guided = (1 - blind_share) * variance / (variance + negligible);
  const double rate = total > 0 ? guided * rays / total : 0;
  const double aimed = last.aim_rays.empty() ? 0 : aimed_share * (1 - guided) * rays;

  std::vector<double> tile_rays = blind_shares(scene);
  for (int tile = 0; tile < scene.size(); ++tile) {
    tile_rays[tile] =
        tile_rays[tile] * ((1 - guided) * rays - aimed) + rate * tile_deviations[tile];
  }
  Sampling next{
      last.round + 1, last.splits, {}, {}, Guide::learn(sensitivity.directions, negligible)};
  std::vector<int> fewest(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) fewest[tile] = fewest_rays(scene, tile);
  const auto halve = [&](int tile) {
    // A new half may need as many as a tile with slopes.
    fewest.push_back(std::max(8, fewest[tile]));
    next.splits.push_back(tile);
    tile_rays[tile] /= 2;
    tile_rays.push_back(tile_rays[tile]);
  };
  if (std::abs(sensitivity.tiling_error) > std::max(tolerance / 3, 2 * sensitivity.tiling_noise)) {
    for (const int tile : tiles_to_blame(sensitivity)) {
      halve(tile);
      // Far from the goal, go twice as fast.
      if (std::abs(sensitivity.tiling_error) < 3 * tolerance) continue;
      halve(static_cast<int>(tile_rays.size()) - 1);
      halve(tile);
    }
  }
  for (int tile = 0; tile < std::ssize(tile_rays); ++tile) {
    next.tile_rays.push_back(rays_per_batch(tile_rays[tile], fewest[tile]));
  }
  for (const double deviation : aim_deviations) {
    const double blind = aimed / static_cast<double>(aim_deviations.size());
    next.aim_rays.push_back(rays_per_batch(blind + rate * deviation, 256));
  }
  return next;
}

}  // namespace rarefy

#include "rarefy/solver/rays/renewal.hpp"

#include <set>

#include "rarefy/solver/rays/allocation.hpp"
#include "rarefy/solver/rays/drawing/flights.hpp"

namespace rarefy {
namespace {

/// Those walls renew that would do so in at least the share `least` of their rebounds.
ReboundLaws laws_of(std::span<const BoundaryCondition> boundaries, const Gas& gas, double least) {
  ReboundLaws laws(boundaries.size());
  for (std::size_t patch = 0; patch < boundaries.size(); ++patch) {
    const auto& law = boundaries[patch].cercignani_lampis;
    if (!law || (law->tangential == 1 && law->normal == 1)) continue;
    const bool is_warm = gas.internal_dof > 0;
    laws[patch].emplace(*law, is_warm, ReboundLaw(*law, is_warm, true).renewal() >= least);
  }
  return laws;
}

/// The mean legs of thermal molecules from every tile with a law. Nothing if there are too many, or
/// if some molecule is trapped.
std::optional<double> try_flights(const Scene& scene, std::span<const int> tiles) {
  constexpr double most_mean_legs = 100;
  constexpr std::size_t most_legs = 100'000;
  constexpr std::ptrdiff_t most_rebounds = 2000;
  const std::size_t count = std::max<std::size_t>(2048, tiles.size());
  RandomStream random(0);
  std::vector<Leg> legs;
  double sum = 0;
  for (std::size_t trial = 0; trial < count; ++trial) {
    const int tile = tiles[trial % tiles.size()];
    const auto [first, second, third, fourth] = SobolSequence(random).next();
    const Arrival start{tile, scene.point_on(tile, first, second),
                        Frame(scene.tile(tile).normal).direction(std::sqrt(third), fourth)};
    const double energy = -std::log((1 - random.next()) * (1 - random.next()));
    legs.clear();
    fly(scene, start, std::sqrt(energy * scene.coating(tile).face.imposed.temperature), most_legs,
        random, legs);
    sum += static_cast<double>(legs.size()) / static_cast<double>(count);
    const auto rebounds =
        std::ranges::count_if(legs, [&](const Leg& leg) { return scene.law(leg.tile) != nullptr; });
    if (sum > most_mean_legs || rebounds > most_rebounds) return std::nullopt;
  }
  return sum;
}

}  // namespace

std::optional<ReboundPlan> plan_rebounds(Scene& scene,
                                         std::span<const BoundaryCondition> boundaries,
                                         const Gas& gas) {
  // A ray starts up to four flights, so these take 3 GB.
  constexpr double most_ray_legs = 2e7;
  // A usual error takes about this many rays for each leg of a flight.
  constexpr double rays_per_leg = 5e4;
  scene.set_laws(laws_of(boundaries, gas, 0));
  std::vector<int> tiles;
  std::set<double> thresholds{HUGE_VAL};
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (scene.law(tile) == nullptr) continue;
    tiles.push_back(tile);
    thresholds.insert(scene.law(tile)->renewal());
  }
  if (tiles.empty()) return ReboundPlan{};

  std::optional<ReboundPlan> best;
  double least_cost = HUGE_VAL;
  for (const double threshold : thresholds) {
    const ReboundLaws laws = laws_of(boundaries, gas, threshold);
    scene.set_laws(laws);
    const auto legs = try_flights(scene, tiles);
    if (!legs) continue;
    double rays = 0;
    double noise = 0;
    for (const int tile : tiles) {
      rays += batch_count * static_cast<double>(fewest_rays(scene, tile));
      noise = std::max(noise, scene.law(tile)->renewal_noise());
    }
    const double wanted = std::max(rays, rays_per_leg * (*legs + noise));
    const double cost = wanted * (1 + *legs);
    // The usual error is a rough guess, so it has some leeway.
    if (std::max(rays, wanted / 3) * *legs > most_ray_legs || cost >= least_cost) continue;
    least_cost = cost;
    best = ReboundPlan{laws, *legs};
  }
  return best;
}

}  // namespace rarefy

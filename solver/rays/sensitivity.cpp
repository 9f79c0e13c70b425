#include "rarefy/solver/rays/sensitivity.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/rays/guide.hpp"

namespace rarefy {
namespace {

/// A chord takes the product of its ends' values as its collision rate. That geometric mean is
/// right for a uniform gas, and nearly so for a jet that thins as the square of the distance.
std::vector<double> root_collision_rates(const Gas& gas, const SurfaceState& state) {
  std::vector<double> roots;
  for (const TileTally& tally : state.tallies) {
    const GasState near = tally.arriving.with(tally.leaving, gas);
    roots.push_back(near.pressure() > 0 ? 1 / std::sqrt(gas.relaxation_time(near)) : 0);
  }
  return roots;
}

/// In a closed region one patch gains only what the others lose, so the mean worth is taken off.
Radiosity adjoint_equations(const Exchange& exchange, std::span<const double> worths) {
  const Scene& scene = exchange.scene();
  Radiosity equations{{}, {}, find_anchors(scene), true, 1e-3};
  std::vector<std::array<double, 2>> sums(scene.enclosure().regions);
  for (int tile = 0; tile < scene.size(); ++tile) {
    const EnclosureFace& face = scene.face(tile);
    const double area = exchange.opacity(tile) * exchange.sampled_area(tile);
    sums[face.region][0] += area * worths[face.patch];
    sums[face.region][1] += area;
  }
  std::vector<double> means(sums.size());
  for (const int tile : equations.anchors) {
    const int region = scene.face(tile).region;
    means[region] = sums[region][0] / sums[region][1];
  }
  for (int tile = 0; tile < scene.size(); ++tile) {
    equations.albedos.push_back(scene.coating(tile).albedo);
    equations.sources.push_back(worths[scene.face(tile).patch] - means[scene.face(tile).region]);
  }
  return equations;
}

/// The square of what a molecule adds to the flux map, in which the tiles together may err this
/// many times as much as one load. A tile in deep shadow is measured against its patch.
std::vector<double> find_map_worths(const Scene& scene, const SurfaceState& state) {
  constexpr double leeway = 30;
  std::vector<std::array<double, 2>> patches(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    add_multiple(patches[scene.face(tile).patch], scene.tile(tile).area,
                 {state.tallies[tile].arriving.mass_flux, 1});
  }
  std::vector<double> worths(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const auto [flow, area] = patches[scene.face(tile).patch];
    const double flux = std::abs(state.tallies[tile].arriving.mass_flux) + 0.1 * flow / area +
                        std::abs(state.tallies[tile].emitted_flux);
    const double size =
        leeway * std::sqrt(scene.size()) * scene.tile(tile).area * scene.opacities()[tile] * flux;
    if (size > 0) worths[tile] = 1 / (size * size);
  }
  return worths;
}

/// The quadratic functions of a tile that are orthogonal to its linear ones.
Vec3 quadratics(const Vec3& basis, int dimension) {
  if (dimension == 2) return {6 * basis[1] * basis[1] - 0.5, 0};
  Vec3 values{-basis[1] - basis[2], basis[1], basis[2]};
  for (double& value : values.components) value = (10 * value - 4.0 / 3) * value - 5.0 / 9;
  return values;
}

/// Tested with the quadratics, by each half of the batches: the product of two halves has no bias.
struct Residuals {
  std::array<Vec3, 2> direct;
  std::array<Vec3, 2> adjoint;
  Vec3 stiffness;
};

void weigh_residuals(const Scene& scene, std::span<const Residuals> residuals,
                     Sensitivity& result) {
  for (int tile = 0; tile < scene.size(); ++tile) {
    const auto& [direct, adjoint, stiffness] = residuals[tile];
    double error = 0;
    for (int k = 0; k < 3; ++k) {
      const double divisor = scene.coating(tile).albedo * stiffness[k];
      if (!(divisor > 0)) continue;
      error += 2 * (direct[0][k] * adjoint[1][k] + direct[1][k] * adjoint[0][k]) / divisor;
      result.tiling_noise +=
          std::pow((direct[0][k] - direct[1][k]) * (adjoint[0][k] - adjoint[1][k]) / divisor, 2);
    }
    result.tile_errors.push_back(error);
    result.tiling_error += error;
  }
  result.tiling_noise = std::sqrt(2 * result.tiling_noise);
}

}  // namespace

Sensitivity find_sensitivity(Exchange& exchange, const Chords& chords, const Sampling& sampling,
                             const Gas& gas, const SurfaceState& state,
                             std::span<const double> worths) {
  const Scene& scene = exchange.scene();
  exchange.set_emissions(std::vector<Emission>(scene.size()));
  const Radiosity equations = adjoint_equations(exchange, worths);
  TileField adjoint(scene.size());
  solve_radiosity(exchange, equations, adjoint);

  const std::vector<double> roots = root_collision_rates(gas, state);
  const std::vector<double> map_worths = find_map_worths(scene, state);
  Sensitivity result;
  result.tile_variances.resize(scene.size());
  result.aim_variances.resize(sampling.aim_rays.size());
  const Guide guide(sampling.guide, scene.enclosure().axisymmetric);
  result.directions.resize(Guide::bins);
  std::vector<Residuals> residuals(scene.size());
  std::vector<double> sources(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) sources[tile] = scene.coating(tile).source;
  for (std::size_t index = 0; index < chords.ends.size(); ++index) {
    const Chord& chord = chords.ends[index];
    const ChordDetail& detail = chords.details[index];
    const auto& tiles = chord.tiles;
    prefetch_ahead(chords.ends, index, residuals);
    const std::array opacities{exchange.opacity(tiles[0]), exchange.opacity(tiles[1])};
    const double area = exchange.measure(index) * opacities[0] * opacities[1];
    if (area == 0) continue;
    std::array<Beam, 2> beams;
    std::array<double, 2> flux{};
    std::array<double, 2> worth{};
    std::array<Vec3, 2> shapes;
    for (const int end : {0, 1}) {
      beams[end] = state.emissions[tiles[end]].along(-detail.direction(end));
      flux[end] = beams[end].mass * dot(state.brightness[tiles[end]], chord.basis(end));
      worth[end] = dot(adjoint[tiles[end]], chord.basis(end));
      shapes[end] = quadratics(chord.basis(end), scene.enclosure().dimension);
    }
    const double net = area * (flux[0] - flux[1]);
    const double effect = std::abs(net * (worth[0] - worth[1]));
    const double variance =
        effect * effect + net * net * (map_worths[tiles[0]] + map_worths[tiles[1]]);
    const Beam& brighter = beams[flux[0] > flux[1] ? 0 : 1];
    if (effect > 0 && brighter.mass > 0) {
      const double time = detail.length * brighter.density / brighter.mass;
      result.collision_effect += effect * time * roots[tiles[0]] * roots[tiles[1]];
    }
    if (detail.aim >= 0) result.aim_variances[detail.aim] += variance;
    const int half = index < chords.starts[batch_count / 2] ? 0 : 1;
    for (const int end : {0, 1}) {
      const int tile = tiles[end];
      const double albedo = equations.albedos[tile];
      result.tile_variances[tile] += variance * detail.measure * opacities[1 - end];
      add_multiple(result.directions[guide.bin_of(detail.direction(end))], 1, {1, variance});
      if (albedo == 0) continue;
      Residuals& residual = residuals[tile];
      residual.direct[half] +=
          area * (albedo * flux[1 - end] + beams[end].mass * sources[tile] - flux[end]) *
          shapes[end];
      residual.adjoint[half] +=
          area * (albedo * worth[1 - end] + equations.sources[tile] - worth[end]) * shapes[end];
      const double own = tiles[0] == tiles[1] ? albedo : 0;
      for (int k = 0; k < 3; ++k) {
        residual.stiffness[k] +=
            area * shapes[end][k] * (shapes[end][k] - own * shapes[1 - end][k]);
      }
    }
  }
  const Communicator& ranks = exchange.ranks();
  ranks.sum_in_place(result.tile_variances);
  ranks.sum_in_place(result.aim_variances);
  result.collision_effect = ranks.sum(result.collision_effect);
  sum_over_ranks(ranks, std::span(result.directions));
  sum_over_ranks(ranks, std::span(residuals));
  for (int tile = 0; tile < scene.size(); ++tile) {
    result.tile_variances[tile] *= batch_count * sampling.tile_rays[tile] / scene.tile(tile).area;
  }
  weigh_residuals(scene, residuals, result);
  return result;
}

double last_flight_effect(const Exchange& exchange, const Gas& gas, const SurfaceState& state) {
  const Scene& scene = exchange.scene();
  const std::vector<double> roots = root_collision_rates(gas, state);
  std::vector<std::array<double, 2>> tiles(scene.size());
  // A share of the chords is enough.
  for (std::size_t index = 0; index < exchange.first_batch_size(); ++index) {
    const Chord& chord = exchange.chords()[index];
    const ChordDetail& detail = exchange.details()[index];
    const double depth = detail.length * roots[chord.tiles[0]] * roots[chord.tiles[1]];
    for (const int end : {0, 1}) {
      const int from = chord.tiles[end];
      const Beam beam = state.emissions[from].along(-detail.direction(end));
      const double flux =
          exchange.measure(index) * exchange.opacity(from) * std::abs(state.brightness[from][0]);
      tiles[chord.tiles[1 - end]][0] += flux * beam.density * depth;
      tiles[chord.tiles[1 - end]][1] += flux * beam.mass;
    }
  }
  std::vector<std::array<double, 2>> patches(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (!traits_of(scene.coating(tile).type).is_wall() || exchange.opacity(tile) == 0) continue;
    add_multiple(patches[scene.face(tile).patch], 1, tiles[tile]);
  }
  sum_over_ranks(exchange.ranks(), std::span(patches));
  double largest = 0;
  for (const auto& [collided, arrived] : patches) {
    // A collision averages two molecules, so it undoes half of what one carries.
    if (arrived > 0) largest = std::max(largest, collided / arrived / 2);
  }
  return largest;
}

}  // namespace rarefy

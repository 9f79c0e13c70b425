#include "rarefy/solver/rays/steady_state.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/steady/mixer.hpp"

namespace rarefy {
namespace {

bool follows_gas(const Coating& coating) {
  return traits_of(coating.type).feeds_back;
}

bool finds_temperature(const Coating& coating) {
  return traits_of(coating.type).is_wall() && coating.face.surface.heat_flux.has_value();
}

/// A wall's source is stretched so that its chords carry off exactly its outgassing.
Radiosity mass_equations(const Exchange& exchange) {
  const Scene& scene = exchange.scene();
  Radiosity equations{{}, {}, find_anchors(scene)};
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    const double sampled = exchange.departures(tile)[0][0];
    const bool is_stretched = traits_of(coating.type).is_wall() && sampled > 0;
    equations.albedos.push_back(exchange.albedo(tile));
    equations.sources.push_back(coating.source *
                                (is_stretched ? scene.tile(tile).area / sampled : 1));
  }
  return equations;
}

void keep_masses(const Scene& scene, std::span<const int> anchors,
                 std::span<const double> mean_densities, SurfaceState& state) {
  std::vector<std::array<double, 2>> sums(mean_densities.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const TileTally& tally = state.tallies[tile];
    add_multiple(sums[scene.face(tile).region], scene.tile(tile).area,
                 {tally.mass_in_flight, tally.swept_volume});
  }
  std::vector<double> factors(sums.size(), 1);
  for (const int tile : anchors) {
    const int region = scene.face(tile).region;
    factors[region] = mean_densities[region] * sums[region][1] / sums[region][0];
  }
  for (int tile = 0; tile < scene.size(); ++tile) {
    state.brightness[tile] = factors[scene.face(tile).region] * state.brightness[tile];
  }
}

/// Finds the brightness and the tallies that go with the state's emissions.
void balance_mass(Exchange& exchange, Rebounds* rebounds, const Gas& gas,
                  std::span<const double> mean_densities, double tolerance, SurfaceState& state) {
  exchange.set_emissions(state.emissions);
  if (rebounds != nullptr) rebounds->set_emissions(state.emissions);
  Radiosity equations = mass_equations(exchange);
  equations.tolerance = tolerance;
  equations.rebounds = rebounds;
  for (int tile = 0; rebounds != nullptr && tile < exchange.scene().size(); ++tile) {
    equations.albedos[tile] *= rebounds->maxwellian_share(tile);
  }
  state.error = solve_radiosity(exchange, equations, state.brightness);
  const auto tally = [&] {
    state.tallies = tally_tiles(exchange, gas, state.emissions, state.brightness);
    if (rebounds == nullptr) return;
    state.cargoes = rebounds->cargoes(state.brightness, equations.scattered(state.brightness));
    rebounds->add_tallies(state.cargoes, gas, state.tallies);
  };
  tally();
  if (equations.anchors.empty()) return;
  keep_masses(exchange.scene(), equations.anchors, mean_densities, state);
  tally();
}

/// Newton's step for all walls that find their temperature: each one's own balance, and then the
/// bounces of the energy that it emits besides.
std::vector<double> next_temperatures(const Exchange& exchange, const Gas& gas,
                                      SurfaceState& state) {
  constexpr double least_share = 1e-3;
  const Scene& scene = exchange.scene();
  const std::vector<double> zeros(scene.size());
  Radiosity equations{zeros, zeros, {}, false, 1e-4};
  std::vector<double> temperatures = zeros;
  std::vector<double> conductances = zeros;
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    const TileTally& tally = state.tallies[tile];
    temperatures[tile] = tally.temperature;
    if (!finds_temperature(coating)) continue;
    const Surface& surface = coating.face.surface;
    const double conductance = emitted_capacity(gas) * std::max(0.0, tally.emitted_flux);
    if (conductance == 0 && surface.radiation == 0) {
      state.misses_heat_flux[tile] = *surface.heat_flux != 0;
      continue;
    }
    const double arriving = tally.wall_heat_flux + conductance * tally.temperature;
    const double balanced = balanced_temperature(surface, arriving, conductance);
    state.misses_heat_flux[tile] = balanced == 0;
    temperatures[tile] = std::max(balanced, least_share * coating.face.imposed.temperature);
    if (balanced == 0 || conductance == 0 || coating.albedo == 0) continue;
    conductances[tile] = conductance / coating.opacity;
    equations.albedos[tile] =
        conductance / (conductance + 4 * surface.radiation * std::pow(balanced, 3));
    equations.sources[tile] = conductances[tile] * (temperatures[tile] - tally.temperature);
  }
  if (conductances == zeros) return temperatures;
  TileField energy(scene.size());
  solve_radiosity(exchange, equations, energy);
  for (int tile = 0; tile < scene.size(); ++tile) {
    if (conductances[tile] == 0) continue;
    const double scattered = (energy[tile][0] - equations.sources[tile]) / conductances[tile];
    temperatures[tile] = std::max(temperatures[tile] + scattered, temperatures[tile] / 4);
  }
  return temperatures;
}

/// The unknown of each tile is its drift over the thermal speed, or the log of its temperature.
Evaluation evaluate(const Exchange& exchange, const Gas& gas, std::span<const int> tiles,
                    SurfaceState& state) {
  const std::vector<double> temperatures = next_temperatures(exchange, gas, state);
  Evaluation next;
  for (const int tile : tiles) {
    const Emission& emission = state.emissions[tile];
    double now = std::log(emission.temperature());
    double image = std::log(temperatures[tile]);
    if (follows_gas(exchange.scene().coating(tile))) {
      const Vec3& normal = exchange.scene().tile(tile).normal;
      const TileTally& tally = state.tallies[tile];
      const double speed = dot(tally.arriving.with(tally.leaving, gas).velocity, normal);
      now = dot(emission.speed_ratio(), normal);
      image =
          subsonic_drift(speed, gas.sound_speed(emission.temperature())) / emission.thermal_speed();
    }
    next.image.push_back(image);
    next.residual.push_back(image - now);
  }
  return next;
}

}  // namespace

std::vector<int> find_anchors(const Scene& scene) {
  std::vector<int> anchors(scene.enclosure().regions, -1);
  for (int tile = 0; tile < scene.size(); ++tile) {
    int& anchor = anchors[scene.face(tile).region];
    if (scene.coating(tile).opacity == 0) continue;
    if (anchor < 0 || scene.tile(tile).area > scene.tile(anchor).area) anchor = tile;
  }
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    if (coating.opacity > 0 && coating.albedo < 1) anchors[scene.face(tile).region] = -1;
  }
  std::erase(anchors, -1);
  return anchors;
}

SurfaceState first_state(const Scene& scene) {
  std::vector<double> levels(scene.enclosure().regions);
  for (const int tile : find_anchors(scene)) levels[scene.face(tile).region] = 1;
  SurfaceState state;
  state.misses_heat_flux.resize(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    const GasState& given = coating.face.imposed;
    state.brightness.emplace_back(levels[scene.face(tile).region], 0);
    state.emissions.push_back(
        traits_of(coating.type).has_state()
            ? Emission(follows_gas(coating) ? Vec3{} : given.velocity, given.temperature)
            : Emission());
  }
  return state;
}

void settle(Exchange& exchange, const Flights* flights, const Gas& gas,
            std::span<const double> mean_densities, double tolerance, SurfaceState& state) {
  constexpr int most_steps = 100;

  const Scene& scene = exchange.scene();
  std::vector<int> free_tiles;
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    if (follows_gas(coating) || finds_temperature(coating)) free_tiles.push_back(tile);
  }
  std::optional<Rebounds> rebounds;
  if (flights != nullptr) rebounds.emplace(exchange, *flights);
  const Communicator alone(MPI_COMM_SELF);
  Mixer mixer(alone);
  for (int step = 1;; ++step) {
    balance_mass(exchange, rebounds ? &*rebounds : nullptr, gas, mean_densities, tolerance, state);
    if (free_tiles.empty()) return;
    Evaluation next = evaluate(exchange, gas, free_tiles, state);
    for (const double change : next.residual) state.error = std::max(state.error, std::abs(change));
    state.error = exchange.ranks().max(state.error);
    if (state.error < 100 * tolerance || step == most_steps) return;
    // Far from the answer, Anderson's extrapolation does harm.
    if (state.error > 0.1) mixer.forget();
    std::vector<double> values = mixer.extrapolate(std::move(next)).point;
    broadcast(exchange.ranks(), values);
    for (std::size_t k = 0; k < free_tiles.size(); ++k) {
      const int tile = free_tiles[k];
      Emission& emission = state.emissions[tile];
      emission = follows_gas(scene.coating(tile))
                     ? Emission(values[k] * emission.thermal_speed() * scene.tile(tile).normal,
                                emission.temperature())
                     : Emission(scene.coating(tile).face.imposed.velocity, std::exp(values[k]));
    }
  }
}

}  // namespace rarefy

#include "rarefy/solver/rays/sensitivity.hpp"

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/rays/collisions.hpp"
#include "rarefy/solver/rays/drawing/guide.hpp"

namespace rarefy {
namespace {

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

std::vector<double> incident_flows(const Scene& scene, const SurfaceState& state) {
  std::vector<double> flows(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    flows[scene.face(tile).patch] += scene.tile(tile).area * state.tallies[tile].arriving.mass_flux;
  }
  return flows;
}

/// The square of what a molecule adds to the net flow through a joint, for each of its tiles.
std::vector<double> find_joint_worths(const Scene& scene, const SurfaceState& state) {
  const std::vector<double> flows = incident_flows(scene, state);
  std::vector<double> worths(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const EnclosureFace& face = scene.face(tile);
    if (face.partner < 0) continue;
    const double own = flows[face.patch];
    const double size =
        std::max(std::abs(own - flows[scene.enclosure().faces[face.partner].patch]), 0.1 * own);
    if (size > 0) worths[tile] = 1 / (size * size);
  }
  return worths;
}

/// About what a molecule that crosses each tile adds to the loads of its patch. Flights bring their
/// noise to forces and heat too, which the adjoint of the mass does not see.
std::vector<double> find_crossing_worths(const Scene& scene, const SurfaceState& state,
                                         std::span<const double> joint_worths) {
  const std::vector<double> flows = incident_flows(scene, state);
  std::vector<double> worths(scene.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    const double flow = flows[scene.face(tile).patch];
    const bool is_loaded = scene.opacities()[tile] > 0 && flow > 0;
    worths[tile] = is_loaded ? 1 / flow : std::sqrt(joint_worths[tile]);
  }
  return worths;
}

/// What a tile's equations miss, by each half of the batches: the product of two halves has no
/// bias. The mass is tested with the next higher degree. A found temperature is uniform on a tile,
/// so its energy is tested with the slopes.
struct Residuals {
  std::array<Vec3, 2> direct;
  std::array<Vec3, 2> adjoint;
  Vec3 stiffness;
  std::array<Vec3, 2> thermal;
  Vec3 thermal_stiffness;
  double dissipation = 0;  ///< The summed square of the energy's differences along the chords.
};

void weigh_residuals(const Scene& scene, std::span<const Residuals> residuals,
                     Sensitivity& result) {
  double dissipation = 0;
  for (const Residuals& tile : residuals) dissipation += tile.dissipation;
  for (int tile = 0; tile < scene.size(); ++tile) {
    double error = 0;
    const auto add = [&](const std::array<Vec3, 2>& a, const std::array<Vec3, 2>& b,
                         const Vec3& divisors) {
      for (int k = 0; k < 3; ++k) {
        if (!(divisors[k] > 0)) continue;
        error += 2 * (a[0][k] * b[1][k] + a[1][k] * b[0][k]) / divisors[k];
        result.tiling_noise += std::pow((a[0][k] - a[1][k]) * (b[0][k] - b[1][k]) / divisors[k], 2);
      }
    };
    const Residuals& own = residuals[tile];
    add(own.direct, own.adjoint, scene.coating(tile).albedo * own.stiffness);
    add(own.thermal, own.thermal, dissipation * own.thermal_stiffness);
    result.tile_errors.push_back(error);
    result.tiling_error += error;
  }
  result.tiling_noise = std::sqrt(2 * result.tiling_noise);
}

/// One end of a chord.
struct End {
  int tile;
  double opacity;
  Vec3 basis;
  Beam beam;
  double flux;  ///< Of mass, away from it.
  double worth;
};

/// Sums up, chord by chord, what each does to the loads.
class Assessor {
 public:
  Assessor(const Exchange& exchange, const Flights& flights, const Sampling& sampling,
           const Gas& gas, const SurfaceState& state, std::span<const double> worths);

  /// In the order of the chords.
  void add(std::size_t index, int half);
  Sensitivity finish();

 private:
  /// The functions that test a tile's mass.
  [[nodiscard]] Vec3 shape_at(int tile, const Vec3& basis) const {
    return scene_.has_slopes(tile) ? quadratics(basis, scene_.enclosure().dimension)
                                   : Vec3{basis[1], basis[2]};
  }
  void add_residuals(const End& here, const End& there, double area, int half);
  double add_flights(std::size_t index, const std::array<End, 2>& ends, int half);

  const Exchange& exchange_;
  const Flights& flights_;
  std::size_t next_flight_ = 0;
  const Scene& scene_;
  const Sampling& sampling_;
  const SurfaceState& state_;
  double internal_capacity_;
  Radiosity equations_;
  TileField adjoint_;
  Guide guide_;
  std::vector<double> roots_;
  std::vector<double> map_worths_;
  std::vector<double> joint_worths_;
  std::vector<double> crossing_worths_;
  std::vector<double> sources_;
  std::vector<bool> finds_temperature_;
  std::vector<Residuals> residuals_;
  Sensitivity result_;
};

Assessor::Assessor(const Exchange& exchange, const Flights& flights, const Sampling& sampling,
                   const Gas& gas, const SurfaceState& state, std::span<const double> worths)
    : exchange_(exchange),
      flights_(flights),
      scene_(exchange.scene()),
      sampling_(sampling),
      state_(state),
      internal_capacity_(gas.internal_dof / 4),
      equations_(adjoint_equations(exchange, worths)),
      adjoint_(scene_.size()),
      guide_(sampling.guide, scene_.enclosure().axisymmetric),
      roots_(root_collision_rates(gas, state)),
      map_worths_(find_map_worths(scene_, state)),
      joint_worths_(find_joint_worths(scene_, state)),
      crossing_worths_(find_crossing_worths(scene_, state, joint_worths_)),
      residuals_(scene_.size()) {
  solve_radiosity(exchange, equations_, adjoint_);
  for (int tile = 0; tile < scene_.size(); ++tile) {
    sources_.push_back(scene_.coating(tile).source);
    finds_temperature_.push_back(scene_.coating(tile).face.surface.heat_flux.has_value());
  }
  result_.tile_variances.resize(scene_.size());
  result_.aim_variances.resize(sampling.aim_rays.size());
  result_.directions.resize(Guide::bins);
}

void Assessor::add_residuals(const End& here, const End& there, double area, int half) {
  const double albedo = equations_.albedos[here.tile];
  // Without renewals, the flights make up for whatever the brightness misses.
  const ReboundLaw* law = scene_.law(here.tile);
  if (albedo == 0 || (law != nullptr && law->renewal() == 0)) return;
  const Vec3 shape = shape_at(here.tile, here.basis);
  const bool is_own = here.tile == there.tile;
  const Vec3 far_shape = is_own ? albedo * shape_at(there.tile, there.basis) : Vec3{};
  Residuals& sums = residuals_[here.tile];
  sums.direct[half] +=
      area * (albedo * there.flux + here.beam.mass * sources_[here.tile] - here.flux) * shape;
  sums.adjoint[half] +=
      area * (albedo * there.worth + equations_.sources[here.tile] - here.worth) * shape;
  for (int k = 0; k < 3; ++k) sums.stiffness[k] += area * shape[k] * (shape[k] - far_shape[k]);
  if (!finds_temperature_[here.tile]) return;

  const auto energy_of = [&](const End& end) {
    const double internal = internal_capacity_ * state_.emissions[end.tile].temperature();
    return end.beam.mass > 0 ? end.flux * (end.beam.energy / end.beam.mass + internal) : 0;
  };
  const double gain = energy_of(there) - energy_of(here);
  const double mean_gain = state_.tallies[here.tile].energy_flux / here.opacity;
  sums.thermal[half] += area * (gain - mean_gain) * here.basis;
  for (const int k : {1, 2}) {
    sums.thermal_stiffness[k] +=
        area * here.basis[k] * (here.basis[k] - (is_own ? there.basis[k] : 0));
  }
  // Between two such tiles a chord is met twice. The floor is for an isothermal gas's round-off.
  sums.dissipation += area * (gain * gain / (finds_temperature_[there.tile] ? 2 : 1) +
                              1e-10 * std::pow(energy_of(here), 2));
}

/// Returns the variance of those that start from a chord. The worths are those of diffuse walls.
double Assessor::add_flights(std::size_t index, const std::array<End, 2>& ends, int half) {
  double variance = 0;
  for (; next_flight_ < flights_.flights.size(); ++next_flight_) {
    const Flight& flight = flights_.flights[next_flight_];
    if (flight.chord != index) break;
    const double mass = state_.cargoes[next_flight_].mass;
    const End& wall = ends[flight.end];
    const Landing& landing = flight.landing;
    const double effect = mass * (dot(adjoint_[landing.tile], landing.basis()) - wall.worth);
    double crossed = crossing_worths_[wall.tile];
    for (const Leg& leg : flights_.legs_of(flight)) crossed += crossing_worths_[leg.tile];
    variance += effect * effect + mass * mass * (crossed * crossed + map_worths_[landing.tile]);
    result_.collision_effect +=
        std::abs(effect) * optical_depth(wall.tile, flights_.legs_of(flight), roots_);
    residuals_[wall.tile].direct[half] -= mass * shape_at(wall.tile, wall.basis);
    residuals_[landing.tile].direct[half] +=
        landing.kept * mass * shape_at(landing.tile, landing.basis());
  }
  return variance;
}

void Assessor::add(std::size_t index, int half) {
  const Chord& chord = exchange_.chords()[index];
  const ChordDetail& detail = exchange_.details()[index];
  prefetch_ahead(exchange_.chords(), index, residuals_);
  const auto end_at = [&](int end) {
    const int tile = chord.tiles[end];
    const Vec3 basis = chord.basis(end);
    const Beam beam = state_.emissions[tile].along(-detail.direction(end));
    return End{tile,
               exchange_.opacity(tile),
               basis,
               beam,
               beam.mass * dot(state_.brightness[tile], basis),
               dot(adjoint_[tile], basis)};
  };
  const End a = end_at(0);
  const End b = end_at(1);
  const double area = exchange_.measure(index) * a.opacity * b.opacity;
  const double net = area * (a.flux - b.flux);
  const double effect = std::abs(net * (a.worth - b.worth));
  double variance = effect * effect + net * net * (map_worths_[a.tile] + map_worths_[b.tile]);
  if (scene_.has_laws()) variance += add_flights(index, {a, b}, half);
  if (a.opacity == 0) {
    const double surplus = b.flux - state_.tallies[a.tile].arriving.mass_flux;
    variance = joint_worths_[a.tile] * std::pow(exchange_.measure(index) * b.opacity * surplus, 2);
  }
  if (detail.aim >= 0) result_.aim_variances[detail.aim] += variance;
  result_.tile_variances[a.tile] += variance * detail.measure * b.opacity;
  result_.tile_variances[b.tile] += variance * detail.measure * a.opacity;
  add_multiple(result_.directions[guide_.bin_of(detail.direction(0))], 1, {1, variance});
  if (area == 0) return;
  add_multiple(result_.directions[guide_.bin_of(detail.direction(1))], 1, {1, variance});
  if (const Beam& brighter = net > 0 ? a.beam : b.beam; effect > 0 && brighter.mass > 0) {
    const double time = detail.length * brighter.density / brighter.mass;
    result_.collision_effect += effect * time * roots_[a.tile] * roots_[b.tile];
  }
  add_residuals(a, b, area, half);
  add_residuals(b, a, area, half);
}

Sensitivity Assessor::finish() {
  const Communicator& ranks = exchange_.ranks();
  ranks.sum_in_place(result_.tile_variances);
  ranks.sum_in_place(result_.aim_variances);
  result_.collision_effect = ranks.sum(result_.collision_effect);
  sum_over_ranks(ranks, std::span(result_.directions));
  sum_over_ranks(ranks, std::span(residuals_));
  for (int tile = 0; tile < scene_.size(); ++tile) {
    result_.tile_variances[tile] *=
        batch_count * sampling_.tile_rays[tile] / scene_.tile(tile).area;
  }
  weigh_residuals(scene_, residuals_, result_);
  return std::move(result_);
}

}  // namespace

Sensitivity find_sensitivity(Exchange& exchange, const Chords& chords, const Flights& flights,
                             const Sampling& sampling, const Gas& gas, const SurfaceState& state,
                             std::span<const double> worths) {
  exchange.set_emissions(std::vector<Emission>(exchange.scene().size()));
  Assessor assessor(exchange, flights, sampling, gas, state, worths);
  for (std::size_t index = 0; index < chords.ends.size(); ++index) {
    assessor.add(index, index < chords.starts[batch_count / 2] ? 0 : 1);
  }
  return assessor.finish();
}

}  // namespace rarefy

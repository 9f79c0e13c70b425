#include "rarefy/solver/rays/cell_fields.hpp"

#include "rarefy/solver/rays/face_fields.hpp"

namespace rarefy {
namespace {

using std::numbers::pi;

struct GasMoments {
  double density = 0;
  double internal_energy = 0;
  Vec3 momentum;
  Block momentum_flux;
  Vec3 energy_flux;

  /// `beam.energy` includes the internal energy.
  void add(double weight, const Beam& beam, double internal, const Vec3& direction) {
    density += weight * beam.density;
    internal_energy += weight * internal;
    momentum += weight * beam.mass * direction;
    add_product(momentum_flux, weight * beam.momentum * direction, direction);
    energy_flux += weight * beam.energy * direction;
  }
};

CellFields fields_of(const GasMoments& sums, const Gas& gas) {
  CellFields fields{.state = {0, {}, 0}, .heat_flux = {}};
  if (!(sums.density > 0)) return fields;
  const Vec3 velocity = sums.momentum / sums.density;
  Block tensor = sums.momentum_flux;
  add_product(tensor, -sums.momentum, velocity);
  const double pressure = std::max(0.0, tensor[0][0] + tensor[1][1] + tensor[2][2]) / 3;
  const double energy = 1.5 * pressure + std::max(0.0, sums.internal_energy);
  const double temperature = energy / (sums.density * gas.heat_capacity());
  fields.state = {sums.density, velocity, temperature};
  fields.heat_flux =
      sums.energy_flux - tensor * velocity - (energy + dot(sums.momentum, velocity) / 2) * velocity;
  if (gas.rotation) {
    fields.translational_excess = 2 * pressure / sums.density - temperature;
    fields.rotational_excess = -3 / gas.internal_dof * fields.translational_excess;
  }
  const double isotropic = fields.pressure();
  fields.stress = {tensor[0][0] - isotropic,
                   tensor[1][1] - isotropic,
                   tensor[2][2] - isotropic,
                   tensor[0][1],
                   tensor[1][2],
                   tensor[0][2]};
  return fields;
}

/// Looks in all directions, up each stream, and at bright tiles, under the balance heuristic.
class Gatherer {
 public:
  Gatherer(const Scene& scene, const Gas& gas, const SurfaceState& state, const Lobes& lobes,
           int rays);

  GasMoments at(const Vec3& point, RandomStream& random);

 private:
  struct Sight {
    double weight;  ///< Its solid angle over pi.
    Vec3 direction;
    Beam beam;
    double internal;
  };

  /// If it is meant for a tile, it counts only if it ends there at once.
  void look(const Vec3& point, const Vec3& direction, int meant, RandomStream& random);
  void look_at_bright_tile(const Vec3& point, const std::array<double, 4>& sample,
                           RandomStream& random);

  const Scene& scene_;
  const SurfaceState& state_;
  const Lobes& lobes_;
  double internal_capacity_;
  int rays_;
  int bright_rays_ = 0;
  std::vector<Cone> cones_;
  std::vector<double> excesses_;  ///< Of a tile's emitted flux over twice the mean.
  std::vector<double> summed_flows_;
  std::vector<Sight> sights_;
};

Gatherer::Gatherer(const Scene& scene, const Gas& gas, const SurfaceState& state,
                   const Lobes& lobes, int rays)
    : scene_(scene),
      state_(state),
      lobes_(lobes),
      internal_capacity_(gas.internal_dof / 4),
      rays_(rays),
      cones_(find_stream_cones(scene)) {
  double flow = 0;
  double area = 0;
  for (int tile = 0; tile < scene.size(); ++tile) {
    flow += scene.tile(tile).area * state.tallies[tile].emitted_flux;
    area += scene.tile(tile).area * scene.coating(tile).opacity;
  }
  double sum = 0;
  for (int tile = 0; tile < scene.size(); ++tile) {
    excesses_.push_back(std::max(0.0, state.tallies[tile].emitted_flux - 2 * flow / area));
    summed_flows_.push_back(sum += scene.tile(tile).area * excesses_.back());
  }
  if (sum > 0) bright_rays_ = rays;
}

void Gatherer::look(const Vec3& point, const Vec3& direction, int meant, RandomStream& random) {
  const auto first = scene_.trace(point, direction);
  if (!first || (meant >= 0 && first->tile != meant)) return;
  bool is_direct = true;
  const auto end =
      scene_.follow(first, random, [&](const Vec3&, const Arrival&) { is_direct = false; });
  if (!end || (meant >= 0 && !is_direct)) return;
  double density = rays_ / (4 * pi);
  for (const Cone& cone : cones_) {
    if (-dot(direction, cone.axis) >= cone.cosine) density += rays_ / (2 * cone.solid_angle());
  }
  const Vec3 step = end->point - point;
  const double cosine = std::abs(dot(direction, scene_.normal_at(*end)));
  if (is_direct && excesses_[end->tile] > 0) {
    const double area_per_angle = scene_.enclosure().is_plane()
                                      ? (1 - direction[2] * direction[2]) * norm(step) / 2
                                      : dot(step, step);
    density += bright_rays_ * excesses_[end->tile] / summed_flows_.back() * area_per_angle / cosine;
  }
  const Emission& emission = state_.emissions[end->tile];
  const auto [first_place, second_place] =
      scene_.tile(end->tile).place_of(scene_.on_mesh(end->point));
  const double brightness = dot(state_.brightness[end->tile], {1, first_place, second_place});
  const Vec3 departure = -scene_.local(end->direction, end->point);
  Beam beam;
  // A lobe makes up for any brightness, even a negative one.
  add_multiple(beam, scene_.law(end->tile) != nullptr ? brightness : std::max(0.0, brightness),
               emission.along(departure));
  const double internal = internal_capacity_ * emission.temperature();
  beam.energy += internal * beam.mass;
  Lobes::Light light = lobes_.along(end->tile, departure);
  add_multiple(light, 1, {beam, internal * beam.density});
  sights_.push_back({1 / (pi * density), -direction, light.beam, light.internal_energy});
}

void Gatherer::look_at_bright_tile(const Vec3& point, const std::array<double, 4>& sample,
                                   RandomStream& random) {
  const auto found = std::ranges::upper_bound(summed_flows_, sample[0] * summed_flows_.back());
  const int tile = static_cast<int>(found - summed_flows_.begin());
  Vec3 target = scene_.point_on(tile, sample[2], sample[1]);
  if (scene_.enclosure().axisymmetric) {
    target = {target[0], target[1] * std::cos(2 * pi * sample[1]),
              target[1] * std::sin(2 * pi * sample[1])};
  }
  if (dot(target - point, scene_.normal_at({tile, target, {}})) <= 0) return;
  Vec3 direction = (target - point) / norm(target - point);
  if (scene_.enclosure().is_plane()) {
    const double rise = 2 * sample[1] - 1;
    direction = std::sqrt(1 - rise * rise) * direction + Vec3{0, 0, rise};
  }
  look(point, direction, tile, random);
}

GasMoments Gatherer::at(const Vec3& point, RandomStream& random) {
  sights_.clear();
  const auto look_in = [&](const Cone& cone, int rays) {
    SobolSequence sequence(random);
    for (int ray = 0; ray < rays; ++ray) {
      const auto sample = sequence.next();
      look(point, -cone.direction(sample[0], sample[1]), -1, random);
    }
  };
  look_in({{0, 0, 1}, -1}, rays_);
  for (const Cone& cone : cones_) look_in(cone, rays_ / 2);
  SobolSequence sequence(random);
  for (int ray = 0; ray < bright_rays_; ++ray) look_at_bright_tile(point, sequence.next(), random);

  // The background is integrated exactly, and only what departs from it by the rays.
  double variance = 0;
  for (const Sight& sight : sights_) variance += sight.weight * sight.weight;
  Beam background;
  double internal = 0;
  for (const Sight& sight : sights_) {
    add_multiple(background, sight.weight * sight.weight / variance, sight.beam);
    internal += sight.weight * sight.weight / variance * sight.internal;
  }
  GasMoments sums;
  for (const Vec3& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}}) {
    for (const double sign : {-1, 1}) sums.add(2.0 / 3, background, internal, sign * axis);
  }
  for (Sight& sight : sights_) {
    add_multiple(sight.beam, -1, background);
    sums.add(sight.weight, sight.beam, sight.internal - internal, sight.direction);
  }
  return sums;
}

}  // namespace

std::vector<int> find_cell_regions(const Scene& scene, const Subdomain& mesh) {
  std::vector<int> regions(mesh.owned_cell_count);
  if (scene.enclosure().regions == 1) return regions;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    const auto hit = scene.trace(mesh.cells[cell].centre, Frame({0, 0, 1}).direction(0.1, 0.1));
    if (hit) regions[cell] = scene.face(hit->tile).region;
  }
  return regions;
}

std::vector<CellFields> gather_cell_fields(const Scene& scene, const Gas& gas,
                                           const SurfaceState& state, const Lobes& lobes,
                                           const Subdomain& mesh, int rays) {
  Gatherer gatherer(scene, gas, state, lobes, rays);
  const bool has_no_z = is_flat(scene, state);
  std::vector<CellFields> cells;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    RandomStream random(mesh.global_cells[cell]);
    GasMoments sums = gatherer.at(mesh.cells[cell].centre, random);
    if (has_no_z) {
      sums.momentum[2] = sums.energy_flux[2] = 0;
      for (const int axis : {0, 1}) sums.momentum_flux[axis][2] = sums.momentum_flux[2][axis] = 0;
    }
    cells.push_back(fields_of(sums, gas));
  }
  return cells;
}

}  // namespace rarefy

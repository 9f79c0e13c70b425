#include "rarefy/solver/rays/ray_solver.hpp"

#include <fmt/format.h>

#include <map>

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/drivers/patch_loads.hpp"
#include "rarefy/solver/rays/allocation.hpp"
#include "rarefy/solver/rays/cell_fields.hpp"
#include "rarefy/solver/rays/collisions.hpp"
#include "rarefy/solver/rays/face_fields.hpp"
#include "rarefy/solver/rays/plane_tally.hpp"
#include "rarefy/solver/rays/renewal.hpp"

namespace rarefy {
namespace {

/// They take 3 GB, over all ranks.
constexpr double most_rays = 32e6;
/// A round aims at this share of the tolerance, since one that just misses it is wasted. A cheap
/// round is run even just for that.
constexpr double aim = 0.7;
constexpr double cheap_rays = 1.5e6;
constexpr int most_rounds = 20;
constexpr double whole_tolerance = 1e-10;
/// A batch has little weight in the result.
constexpr double batch_tolerance = 1e-8;

/// Each patch's incident flow counts as one load, and each opening's net flow as another.
std::vector<double> find_worths(const Scene& scene, std::span<const TileTally> tallies) {
  std::vector<std::array<double, 3>> flows(scene.enclosure().patches);
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    const double area = scene.tile(tile).area;
    const double net = traits_of(coating.type).gives_gas ? tallies[tile].mass_flux : 0;
    add_multiple(flows[scene.face(tile).patch], area,
                 {coating.opacity * tallies[tile].arriving.mass_flux, net, std::abs(net)});
  }
  std::vector<double> worths;
  for (const auto& [incident, net, parts] : flows) {
    const double size = std::max({std::abs(net), parts / 4, 1e-8 * incident});
    const double of_net = size > 0 ? net / size / size : 0;
    worths.push_back(incident > parts / 4 ? of_net + std::copysign(1 / incident, of_net) : of_net);
  }
  return worths;
}

/// A round's chords, and the steady state that they give.
struct Round {
  Sampling sampling;
  Scene scene;
  Chords chords{};
  Flights flights{};
  std::optional<Exchange> exchange{};
  SurfaceState state{};
  std::vector<double> worths{};
  Sensitivity sensitivity{};
  std::vector<BoundaryFaceFields> faces{};
  std::vector<PatchLoads> loads{};
  std::vector<PlaneFlows> planes{};

  [[nodiscard]] const Flights* any_flights() const { return scene.has_laws() ? &flights : nullptr; }
  /// The memory that a ray takes with its flights, over that of a plain one.
  [[nodiscard]] double bulk(const Communicator& ranks) const {
    constexpr double ray_bytes = 100;
    constexpr std::size_t flight_bytes = 3 * sizeof(Flight);
    const auto bytes = flights.flights.size() * flight_bytes + flights.legs.size() * sizeof(Leg) +
                       (chords.transits.size() + flights.transits.size()) * sizeof(Transit);
    return 1 + ranks.sum(static_cast<double>(bytes)) /
                   (ray_bytes * static_cast<double>(sampling.rays()));
  }
};

Totals totals_of(const Subdomain& mesh, const Gas& gas, std::span<const CellFields> cells) {
  Totals totals;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const auto& [density, velocity, temperature] = cells[cell].state;
    add_multiple(totals, mesh.cells[cell].volume * density,
                 {1, velocity, gas.heat_capacity() * temperature + dot(velocity, velocity) / 2});
  }
  if (mesh.axisymmetric) totals.momentum = {totals.momentum[0], 0};
  sum_over_ranks(mesh.communicator, std::span(&totals, 1));
  return totals;
}

}  // namespace

struct RaySolver::Parts {
  const Subdomain& mesh;
  Gas gas;
  std::vector<BoundaryCondition> boundaries;
  double tolerance;
  std::vector<PlaneCut> planes;
  Enclosure enclosure;
  std::unique_ptr<Tracer> tracer{};
  Aims aims{};
  std::optional<ReboundPlan> plan{};
  std::vector<int> cell_regions{};
  std::vector<double> mean_densities{};
  Sampling next{};
  std::optional<Round> last{};

  void begin_round(const Sampling& sampling) {
    last.reset();
    mesh.communicator.together([&] {
      last.emplace(Round{sampling, Scene(enclosure, *tracer, boundaries, sampling.splits)});
    });
    last->scene.set_planes(planes);
    if (plan) last->scene.set_laws(plan->laws);
  }

  /// They are fitted to a rough solution with diffuse walls.
  void launch_flights(Round& round) const {
    constexpr double rough_tolerance = 1e-5;
    settle(*round.exchange, nullptr, gas, mean_densities, rough_tolerance, round.state);
    mesh.communicator.together(
        [&] { round.flights = draw_flights(round.scene, round.chords, round.state.emissions); });
    Flights& flights = round.flights;
    flights.shares = find_maxwellian_shares(round.scene, gas, round.state.tallies);
    for (int tile = 0; tile < round.scene.size(); ++tile) {
      flights.levels.push_back(flights.shares[tile] * norm(round.state.brightness[tile]) + 1e-100);
    }
    broadcast_all(mesh.communicator, flights.shares, flights.levels);
  }

  /// In each region.
  template <class Density>
  [[nodiscard]] std::vector<double> means_of(const Density& density) const {
    std::vector<double> means(enclosure.regions);
    std::vector<double> volumes(enclosure.regions);
    for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
      means[cell_regions[cell]] += mesh.cells[cell].volume * density(cell);
      volumes[cell_regions[cell]] += mesh.cells[cell].volume;
    }
    mesh.communicator.sum_in_place(means);
    mesh.communicator.sum_in_place(volumes);
    std::ranges::transform(means, volumes, means.begin(), std::divides());
    return means;
  }

  [[nodiscard]] std::vector<PatchLoads> loads_of(std::span<const BoundaryFaceFields> faces) const {
    return sum_patch_loads(faces, gas, mesh, Communicator(MPI_COMM_SELF));
  }

  /// Solves each batch by itself, and returns its loads. Few rays bias a solution in inverse
  /// proportion to their number, so the batches also show the bias of the whole, which is taken
  /// off.
  std::vector<std::vector<PatchLoads>> solve_batches(Round& round) const {
    std::vector<std::vector<PatchLoads>> loads;
    std::vector<std::vector<PlaneFlows>> flows;
    std::vector<TileTally> unbiased(round.scene.size());
    for (int batch = 0; batch < batch_count; ++batch) {
      Exchange exchange(round.scene, round.chords, batch, 1, mesh.communicator);
      SurfaceState state{round.state.brightness, round.state.emissions};
      state.misses_heat_flux = round.state.misses_heat_flux;
      settle(exchange, round.any_flights(), gas, mean_densities, batch_tolerance, state);
      loads.push_back(loads_of(face_fields(round.scene, gas, state)));
      flows.push_back(tally_planes(exchange, round.chords, round.flights, gas, state));
      for (int tile = 0; tile < round.scene.size(); ++tile) {
        add_multiple(unbiased[tile], 1.0 / (batch_count - 1), round.state.tallies[tile]);
        add_multiple(unbiased[tile], -1.0 / (batch_count * (batch_count - 1)), state.tallies[tile]);
      }
    }
    for (int tile = 0; tile < round.scene.size(); ++tile) {
      unbiased[tile].momentum_variance = round.state.tallies[tile].momentum_variance;
      unbiased[tile].temperature = round.state.tallies[tile].temperature;
    }
    round.state.tallies = std::move(unbiased);
    review_planes(flows, std::abs(round.sensitivity.tiling_error), round.planes);
    return loads;
  }
};

RaySolver::RaySolver(const Subdomain& mesh, const Mesh* whole, const Gas& gas,
                     std::vector<BoundaryCondition> boundaries, std::span<const GasState> initial,
                     double tolerance, std::vector<PlaneCut> planes)
    : parts_(new Parts{mesh, gas, std::move(boundaries), tolerance, std::move(planes),
                       share_enclosure(whole, mesh.communicator)}) {
  Parts& parts = *parts_;
  mesh.communicator.together([&] {
    parts.tracer = mesh.dimension == 3 ? make_triangle_tracer(parts.enclosure)
                                       : make_segment_tracer(parts.enclosure);
  });
  parts.begin_round({});
  Scene& scene = parts.last->scene;
  parts.aims = find_aims(scene);
  parts.plan = plan_rebounds(scene, parts.boundaries, gas);
  const ReboundPlan plan = parts.plan.value_or(ReboundPlan{});
  scene.set_laws(plan.laws);
  parts.next = first_sampling(scene, parts.aims.lines.size(), plan.legs);
  parts.cell_regions = find_cell_regions(scene, mesh);
  parts.mean_densities = parts.means_of([&](int cell) { return initial[cell].density; });
}

RaySolver::~RaySolver() = default;

std::optional<std::string> RaySolver::obstacle(const Subdomain& mesh,
                                               std::span<const BoundaryCondition> boundaries) {
  if (mesh.dimension == 3 && !can_trace_triangles()) return "this build has no Embree";
  for (std::size_t patch = 0; patch < boundaries.size(); ++patch) {
    const BoundaryCondition& condition = boundaries[patch];
    const auto clause = [&](const char* fault) {
      return fmt::format("the boundary '{}' {}", mesh.patches[patch].name, fault);
    };
    if (condition.state_in_time) return clause("changes in time");
    if (condition.moves_across) return clause("moves across itself");
    if (traits_of(condition.type).copies_gas()) return clause("is an outflow");
  }
  return std::nullopt;
}

std::optional<std::string> RaySolver::obstacle() const {
  const Scene& scene = parts_->last->scene;
  struct Region {
    bool is_fed = false;
    bool loses_mass = false;
    bool loses_energy = false;
  };
  std::vector<Region> regions(parts_->enclosure.regions);
  for (int tile = 0; tile < scene.size(); ++tile) {
    const Coating& coating = scene.coating(tile);
    const Surface& surface = coating.face.surface;
    if (coating.opacity == 0 && surface.outgassing != 0) return "a specular wall gives off gas";
    if (coating.opacity == 0) continue;
    if (surface.heat_flux && scene.law(tile) != nullptr) {
      return "a Cercignani-Lampis wall finds its temperature";
    }
    if (scene.faces_hairline(tile)) return "a gap is under 1/20,000 of the whole size";
    Region& region = regions[scene.face(tile).region];
    region.is_fed |= coating.source != 0;
    region.loses_mass |= coating.albedo < 1;
    region.loses_energy |= coating.albedo < 1 || !surface.heat_flux || surface.radiation > 0;
  }
  for (const Region& region : regions) {
    if (!region.loses_energy) return "no boundary sets the temperature of the gas";
    if (region.is_fed && !region.loses_mass) return "gas enters and none can leave";
    if (!region.is_fed && region.loses_mass) return "gas leaves and none enters";
  }
  if (!parts_->plan)
    return "Cercignani-Lampis walls hold the gas for long and accommodate it little";
  return std::nullopt;
}

const Sampling& RaySolver::sampling() const {
  return parts_->next;
}

bool RaySolver::resume(Sampling sampling) {
  auto tiles = std::ssize(parts_->enclosure.facets);
  for (const int tile : sampling.splits) {
    if (tile < 0 || tile >= tiles++) return false;
  }
  if (std::ssize(sampling.tile_rays) != tiles) return false;
  if (sampling.aim_rays.size() != parts_->aims.lines.size()) return false;
  if (sampling.guide.size() != parts_->next.guide.size()) return false;
  parts_->next = std::move(sampling);
  return true;
}

RayRound RaySolver::advance() {
  Parts& parts = *parts_;
  const Communicator& ranks = parts.mesh.communicator;
  parts.begin_round(parts.next);
  Round& round = *parts.last;
  ranks.together(
      [&] { round.chords = draw_chords(round.scene, parts.aims, round.sampling, ranks); });
  round.exchange.emplace(round.scene, round.chords, 0, batch_count, ranks);
  round.state = first_state(round.scene);
  if (round.scene.has_laws()) parts.launch_flights(round);
  settle(*round.exchange, round.any_flights(), parts.gas, parts.mean_densities, whole_tolerance,
         round.state);
  round.worths = find_worths(round.scene, round.state.tallies);
  round.sensitivity = find_sensitivity(*round.exchange, round.chords, round.flights, round.sampling,
                                       parts.gas, round.state, round.worths);
  round.planes = tally_planes(*round.exchange, round.chords, round.flights, parts.gas, round.state);
  const auto batches = parts.solve_batches(round);
  round.faces = face_fields(round.scene, parts.gas, round.state);
  round.loads = parts.loads_of(round.faces);

  const Sensitivity& sensitivity = round.sensitivity;
  const auto rays = static_cast<double>(round.sampling.rays());
  const double goal = aim * parts.tolerance;
  // Flights give even isothermal walls a little heat, which the most rays would not resolve.
  const double hopeless = round.scene.has_laws() ? goal * std::sqrt(most_rays / rays) : HUGE_VAL;
  RayRound result{round.sampling.round,
                  round.sampling.rays(),
                  round.scene.size(),
                  round.loads,
                  review_errors(parts.boundaries, round.faces, round.loads, batches,
                                std::abs(sensitivity.tiling_error), hopeless),
                  round.state.error};
  result.meets_tolerance = !ranks.any(!(result.review.worst <= parts.tolerance));
  result.planes = round.planes;
  double plane_error = 0;
  for (const PlaneFlows& flows : round.planes) {
    const double error = result.plane_errors.emplace_back(judged_error(flows));
    // Rays are not aimed at a disc, so a tiny one is given up rather than made to take them all.
    if (error < goal * std::sqrt(most_rays / rays)) plane_error = std::max(plane_error, error);
  }
  // Noise falls as the root of the rays, and what is left of the bias faster than their number.
  const double noise =
      std::max(std::max(result.review.worst_noise, sensitivity.tiling_noise), plane_error);
  const double growth =
      std::max(std::pow(noise / goal, 2), std::pow(result.review.worst_bias / goal, 2.0 / 3));
  const double wanted = rays * std::clamp(growth, 1.5, 4.0);
  const double bulk = round.bulk(ranks);
  const double most = most_rays / bulk;
  const bool is_enough = result.review.worst <= goal || wanted * bulk > cheap_rays;
  result.is_last =
      ranks.any((result.meets_tolerance && is_enough && plane_error <= parts.tolerance) ||
                result.round >= most_rounds || rays > 0.7 * most);
  if (result.is_last) return result;
  Sampling next = next_sampling(round.scene, round.sampling, sensitivity, std::min(wanted, most),
                                parts.tolerance);
  broadcast_all(ranks, next.splits, next.tile_rays, next.aim_rays, next.guide);
  // Each new tile that renews brings many rays with it.
  result.is_last = round.scene.has_laws() && static_cast<double>(next.rays()) > 1.5 * most;
  if (!result.is_last) parts.next = std::move(next);
  return result;
}

const std::vector<BoundaryFaceFields>& RaySolver::faces() const {
  return parts_->last->faces;
}

void RaySolver::set_collision_rates(std::span<const double> rates) {
  Round& round = *parts_->last;
  round.state.collision_rates.resize(round.scene.size());
  for (int tile = 0; tile < round.scene.size(); ++tile) {
    round.state.collision_rates[tile] = rates[round.scene.facet(tile).face];
  }
  round.sensitivity.collision_effect =
      find_sensitivity(*round.exchange, round.chords, round.flights, round.sampling, parts_->gas,
                       round.state, round.worths)
          .collision_effect;
}

double RaySolver::collision_effect(double limit) {
  Round& round = *parts_->last;
  const double direct =
      last_flight_effect(*round.exchange, round.flights, parts_->gas, round.state);
  double effect = round.sensitivity.collision_effect;
  // That is the sum over the patches, so it is at most their number times the largest.
  const auto patches = static_cast<double>(round.worths.size());
  if (parts_->mesh.communicator.any(direct <= limit && effect > limit &&
                                    effect < patches * limit)) {
    effect = 0;
    for (std::size_t patch = 0; patch < round.worths.size(); ++patch) {
      std::vector<double> worths(round.worths.size());
      worths[patch] = round.worths[patch];
      effect = std::max(effect, find_sensitivity(*round.exchange, round.chords, round.flights,
                                                 round.sampling, parts_->gas, round.state, worths)
                                    .collision_effect);
    }
  }
  return parts_->mesh.communicator.max(std::max(direct, effect));
}

Solution RaySolver::solution(int cell_rays) const {
  const Parts& parts = *parts_;
  const Subdomain& mesh = parts.mesh;
  const Round& round = *parts.last;
  const Lobes lobes(*round.exchange, round.flights, round.state.cargoes, parts.gas);
  Solution solution{gather_cell_fields(round.scene, parts.gas, round.state, lobes, mesh, cell_rays),
                    {},
                    round.loads,
                    {},
                    round.planes};
  // The cells' centres sample a closed region's mass, which is known exactly.
  const auto means = parts.means_of([&](int cell) { return solution.cells[cell].state.density; });
  std::vector<double> factors(means.size(), 1);
  for (const int tile : find_anchors(round.scene)) {
    const int region = round.scene.face(tile).region;
    factors[region] = parts.mean_densities[region] / means[region];
  }
  std::map<int, int> owned;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    solution.cells[cell].state.density *= factors[parts.cell_regions[cell]];
    owned.emplace_hint(owned.end(), mesh.global_cells[cell], cell);
  }
  for (std::size_t face = 0; face < round.faces.size(); ++face) {
    const auto cell = owned.find(parts.enclosure.faces[face].cell);
    if (cell == owned.end()) continue;
    BoundaryFaceFields& fields = solution.faces.emplace_back(round.faces[face]);
    if (fields.area == 0) fields.gas = solution.cells[cell->second].state;
  }
  solution.totals = totals_of(mesh, parts.gas, solution.cells);
  return solution;
}

}  // namespace rarefy

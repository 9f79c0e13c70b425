#include "rarefy/study/run/gas_rays.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "rarefy/solver/drivers/load_kinds.hpp"
#include "rarefy/solver/mixed_solution.hpp"

namespace rarefy {
namespace {

/// What brings a species' load of this kind to the mixture's units.
double weight_of(const LoadKind& kind, const Species& species) {
  const auto error = kind.error;
  if (error == &LoadErrors::mass_flow || error == &LoadErrors::incident_mass_flow)
    return 1 / species.speed();
  return error == &LoadErrors::energy_flow || error == &LoadErrors::heat_flow ? species.speed() : 1;
}

double relative_error(double error, double size) {
  return error > 0 ? error / std::max(error, size) : 0;
}

}  // namespace

GasRays::GasRays(const Setup& setup, const GasStates& initial, double tolerance)
    : setup_(setup), rounds_(initial.size()), is_absent_(initial.size()) {
  problem_.gas = setup.settings.gas;
  problem_.boundaries = setup.boundaries();
  problem_.mixture = setup.settings.mixture;
  std::optional<Mesh> mesh;
  setup.communicator().together([&] {
    if (setup.communicator().is_root()) mesh = setup.mesh.load();
  });
  for (const GasSetup& gas : setup.gases()) {
    solvers_.emplace_back(setup.subdomain, mesh ? &*mesh : nullptr, gas.settings.gas,
                          gas.boundaries(), initial[solvers_.size()], tolerance, setup.planes);
  }
}

std::optional<std::string> GasRays::obstacle() const {
  for (std::size_t a = 0; a < solvers_.size(); ++a) {
    const std::string& name = setup_.gases()[a].name;
    if (const auto found = solvers_[a].obstacle())
      return name.empty() ? *found : *found + ", for " + name;
  }
  return std::nullopt;
}

std::vector<Sampling> GasRays::samplings() const {
  std::vector<Sampling> all(solvers_.size());
  std::ranges::transform(solvers_, all.begin(), &RaySolver::sampling);
  return all;
}

std::int64_t GasRays::rays() const {
  std::int64_t count = 0;
  for (const RaySolver& solver : solvers_) count += solver.sampling().rays();
  return count;
}

bool GasRays::resume(const std::vector<Sampling>& samplings) {
  if (samplings.size() != solvers_.size()) return false;
  const std::vector<Sampling> before = this->samplings();
  for (std::size_t a = 0; a < solvers_.size(); ++a) {
    if (solvers_[a].resume(samplings[a])) continue;
    while (a-- > 0) solvers_[a].resume(before[a]);
    return false;
  }
  return true;
}

void GasRays::mark_absent_species() {
  std::vector<double> amounts;
  for (const RayRound& round : rounds_) {
    double& amount = amounts.emplace_back();
    for (const PatchLoads& patch : round.loads) amount += patch.incident_mass_flow;
  }
  for (std::size_t a = 0; a < amounts.size(); ++a) {
    is_absent_[a] = setup_.communicator().any(
        is_absent(amounts[a], std::reduce(amounts.begin(), amounts.end())));
  }
}

// The species draw much the same rays, so their errors add up without cancelling.

std::vector<LoadErrors> GasRays::patch_errors(std::span<const PatchLoads> loads) const {
  std::vector<LoadErrors> errors(loads.size());
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    for (const LoadKind& kind : load_kinds) {
      double sum = 0;
      for (std::size_t a = 0; a < rounds_.size(); ++a) {
        sum += weight_of(kind, problem_.mixture.species[a]) *
               rounds_[a].review.errors[patch].*kind.error *
               norm(kind.of_patch(rounds_[a].loads[patch]));
      }
      errors[patch].*kind.error = relative_error(sum, norm(kind.of_patch(loads[patch])));
    }
  }
  for (const RayRound& round : rounds_) {
    errors.insert(errors.end(), round.review.errors.begin(), round.review.errors.end());
  }
  return errors;
}

void GasRays::add_plane_errors(std::vector<PlaneFlows>& planes) const {
  for (std::size_t plane = 0; plane < planes.size(); ++plane) {
    const auto add = [&](double PlaneFlows::Errors::*error, double speed_power,
                         const auto& size_of) {
      double sum = 0;
      for (std::size_t a = 0; a < rounds_.size(); ++a) {
        const PlaneFlows& own = rounds_[a].planes[plane];
        sum += std::pow(problem_.mixture.species[a].speed(), speed_power) * own.errors.*error *
               std::abs(std::invoke(size_of, own));
      }
      planes[plane].errors.*error =
          relative_error(sum, std::abs(std::invoke(size_of, planes[plane])));
    };
    using Errors = PlaneFlows::Errors;
    add(&Errors::mass_flow, -1, &PlaneFlows::mass_flow);
    add(&Errors::forward_mass_flow, -1, &PlaneFlows::forward_mass_flow);
    add(&Errors::backward_mass_flow, -1, &PlaneFlows::backward_mass_flow);
    add(&Errors::energy_flow, 1, &PlaneFlows::energy_flow);
    add(&Errors::force, 0, [](const PlaneFlows& flows) { return norm(flows.force); });
  }
}

RayRound GasRays::advance() {
  for (std::size_t a = 0; a < solvers_.size(); ++a) {
    if (!rounds_[a].is_last && !is_absent_[a]) rounds_[a] = solvers_[a].advance();
  }
  if (solvers_.size() == 1) return rounds_[0];
  mark_absent_species();
  RayRound whole;
  whole.meets_tolerance = whole.is_last = true;
  whole.plane_errors.resize(setup_.planes.size());
  for (std::size_t a = 0; a < rounds_.size(); ++a) {
    const RayRound& own = rounds_[a];
    whole.round = std::max(whole.round, own.round);
    whole.rays += own.rays;
    whole.tiles = std::max(whole.tiles, own.tiles);
    if (is_absent_[a]) continue;
    if (own.review.worst >= whole.review.worst) whole.review = own.review;
    whole.iteration_error = std::max(whole.iteration_error, own.iteration_error);
    whole.meets_tolerance &= own.meets_tolerance;
    whole.is_last &= own.is_last;
    for (std::size_t plane = 0; plane < own.plane_errors.size(); ++plane) {
      whole.plane_errors[plane] = std::max(whole.plane_errors[plane], own.plane_errors[plane]);
    }
  }
  Solution mixed = mixed_faces();
  whole.review.errors = patch_errors(mixed.loads);
  whole.loads = std::move(mixed.loads);
  whole.planes = std::move(mixed.planes);
  return whole;
}

std::vector<Solution> GasRays::species_loads() const {
  if (setup_.species.empty()) return {};
  std::vector<Solution> parts = mixed_faces().species;
  for (Solution& part : parts) part.faces = {};
  return parts;
}

Solution GasRays::mixed_faces() const {
  std::vector<Solution> parts;
  for (std::size_t a = 0; a < solvers_.size(); ++a) {
    parts.push_back({{}, solvers_[a].faces(), rounds_[a].loads, {}, rounds_[a].planes});
  }
  return mix_solutions(problem_, std::move(parts), setup_.subdomain, Communicator(MPI_COMM_SELF));
}

double GasRays::collision_effect(double limit) {
  if (solvers_.size() == 1) return solvers_[0].collision_effect(limit);
  const Mixture& mixture = problem_.mixture;
  const Solution mixed = mixed_faces();
  std::vector rates(solvers_.size(), std::vector<double>(mixed.faces.size()));
  std::vector<double> densities(solvers_.size());
  for (std::size_t face = 0; face < mixed.faces.size(); ++face) {
    if (!(mixed.faces[face].pressure() > 0)) continue;
    for (std::size_t a = 0; a < densities.size(); ++a)
      densities[a] = mixed.species[a].faces[face].gas.density;
    const std::vector<double> times =
        properties_of(mixture, densities, mixed.faces[face].gas.temperature).relaxation_times;
    for (std::size_t a = 0; a < times.size(); ++a) {
      if (times[a] > 0) rates[a][face] = 1 / (times[a] * mixture.species[a].speed());
    }
  }
  double effect = 0;
  for (std::size_t a = 0; a < solvers_.size(); ++a) {
    if (is_absent_[a]) continue;
    solvers_[a].set_collision_rates(rates[a]);
    effect = std::max(effect, solvers_[a].collision_effect(limit));
  }
  return effect;
}

Solution GasRays::solution(int cell_rays) const {
  if (solvers_.size() == 1) return solvers_[0].solution(cell_rays);
  std::vector<Solution> parts;
  for (const RaySolver& solver : solvers_) parts.push_back(solver.solution(cell_rays));
  Solution whole =
      mix_solutions(problem_, std::move(parts), setup_.subdomain, setup_.communicator());
  add_plane_errors(whole.planes);
  return whole;
}

}  // namespace rarefy

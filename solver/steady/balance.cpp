#include "rarefy/solver/steady/balance.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {
namespace {

struct Account {
  double net = 0;
  double through = 0;
  double incident = 0;  ///< What the molecules bring to the boundaries, whether it stays or not.

  void add(double outflow, double arriving) {
    net += outflow;
    through += std::abs(outflow) / 2;
    incident += arriving;
  }
  [[nodiscard]] double miss(double strength) const {
    const double beyond_round_off = std::abs(net) - 10 * round_off * incident;
    const double size = through + tuning::least_mass_flow * strength * incident;
    return beyond_round_off > 0 ? beyond_round_off / size : 0;
  }
};

struct Accounts {
  Account mass;
  Account energy;
};

/// For each connected part.
std::vector<Accounts> accounts_of(const SpeciesMap& species) {
  const Discretisation& flow = species.flow();
  const Chambers& chambers = species.chambers();
  const std::span moments = species.pass().moments();
  const Subdomain& mesh = flow.mesh;
  std::vector<Accounts> parts(chambers.part_count());
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.traits->is_joint()) continue;
    const Face& face = mesh.faces[boundary.face];
    const Conserved flux = boundary.moments.flux_along(boundary.normal);
    const double arriving = face.area * std::abs(boundary.incident_flux);
    const GasState& gas = moments[face.owner].state;
    Accounts& part = parts[chambers.part_of(face.owner)];
    part.mass.add(face.area * flux.mass, arriving);
    part.energy.add(face.area * flux.energy, is_physical(gas) ? arriving * gas.temperature : 0);
  }
  const Vec3& acceleration = flow.problem.acceleration;
  for (int cell = 0; cell < mesh.owned_cell_count && acceleration != Vec3{}; ++cell) {
    const GasState& gas = moments[cell].state;
    const double work = mesh.cells[cell].volume * gas.density * dot(gas.velocity, acceleration);
    parts[chambers.part_of(cell)].energy.add(-work, 0);
  }
  sum_over_ranks(mesh.communicator, std::span(parts));

  return parts;
}

Account patch_account_of(const Discretisation& flow) {
  const Subdomain& mesh = flow.mesh;
  std::vector<Account> patches(mesh.patches.size());
  for (const PatchFace& boundary : flow.boundaries.faces()) {
    if (boundary.traits->is_joint()) continue;
    const Face& face = mesh.faces[boundary.face];
    patches[face.patch].add(face.area * boundary.moments.flux_along(boundary.normal).mass,
                            face.area * std::abs(boundary.incident_flux));
  }
  sum_over_ranks(mesh.communicator, std::span(patches));
  Account whole;
  for (const Account& patch : patches) whole.add(patch.net, patch.incident);
  return whole;
}

}  // namespace

Imbalance measure_imbalance(const FixedPointMap& map, double strength) {
  // Collisions then make mass and energy, by the error of the velocity set.
  if (!map.gases()[0].problem.scheme.conservative) return {};
  Imbalance worst;
  std::vector<Account> energies(map.species()[0].chambers().part_count());
  for (int a = 0; a < map.gases().size(); ++a) {
    if (!map.species()[a].pass().is_present()) continue;
    const std::vector<Accounts> parts = accounts_of(map.species()[a]);
    const double speed = map.gases().speed(a);
    worst.net_flows = std::max(worst.net_flows, patch_account_of(map.gases()[a]).miss(1));
    for (std::size_t part = 0; part < parts.size(); ++part) {
      const auto& [mass, energy] = parts[part];
      if (mass.incident == 0) continue;
      worst.mass = std::max(worst.mass, mass.miss(strength));
      energies[part].net += speed * energy.net;
      energies[part].through += speed * energy.through;
      energies[part].incident += speed * energy.incident;
    }
  }
  for (const Account& energy : energies)
    worst.energy = std::max(worst.energy, energy.miss(strength));
  return worst;
}

double measure_step_imbalance(const FixedPointMap& map) {
  if (!map.gases()[0].problem.scheme.conservative) return 0;
  double worst = 0;
  for (const SpeciesMap& species : map.species()) {
    if (!species.pass().is_present()) continue;
    const Subdomain& mesh = species.flow().mesh;
    Account mass;
    for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
      const double scale = species.rules().time_rate() * mesh.cells[cell].volume;
      const double density = species.pass().moments(cell).state.density;
      mass.add(scale * (density - species.pass().density_before(cell)), scale * std::abs(density));
    }
    sum_over_ranks(mesh.communicator, std::span(&mass, 1));
    for (const Accounts& part : accounts_of(species)) mass.add(part.mass.net, part.mass.incident);
    worst = std::max(worst, std::abs(mass.net) / mass.incident);
  }
  return worst;
}

}  // namespace rarefy

#include "rarefy/solver/mixed_solution.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/drivers/patch_loads.hpp"

namespace rarefy {
namespace {

/// The axes of each entry of CellFields::stress.
constexpr std::array<std::array<int, 2>, 6> stress_axes{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

struct WholeGas {
  GasState state{0, {}, 0};
  Composition composition{};
  double number_density = 0;
};

/// Its temperature is the mean by energy, in which the species' slip counts as heat.
template <class StateOf>
WholeGas whole_gas(const Mixture& mixture, const StateOf& state_of) {
  WholeGas gas;
  Vec3 momentum;
  double freedom = 0;
  for (std::size_t a = 0; a < mixture.species.size(); ++a) {
    const Species& species = mixture.species[a];
    const GasState& own = state_of(a);
    gas.number_density += own.density;
    gas.state.density += species.mass * own.density;
    momentum += species.mass * own.density * species.speed() * own.velocity;
    freedom += own.density * (3 + species.gas.internal_dof);
  }
  if (!(gas.number_density > 0 && gas.state.density > 0)) return gas;
  gas.state.velocity = momentum / gas.state.density;
  for (std::size_t a = 0; a < mixture.species.size(); ++a) {
    const Species& species = mixture.species[a];
    const GasState& own = state_of(a);
    const Vec3 slip = own.velocity - gas.state.velocity / species.speed();
    gas.state.temperature +=
        own.density / freedom *
        ((3 + species.gas.internal_dof) * own.temperature + 2 * dot(slip, slip));
  }
  gas.composition = {gas.state.density / gas.number_density, 1 + 2 * gas.number_density / freedom};
  return gas;
}

/// Per volume, seen from where the species slips so fast.
double energy_of(const GasState& state, const Gas& gas, const Vec3& slip) {
  return state.density * (gas.heat_capacity() * state.temperature + dot(slip, slip) / 2);
}

CellFields mix_cell(const Mixture& mixture, std::span<const Solution> parts, std::size_t cell) {
  const WholeGas gas = whole_gas(
      mixture, [&](std::size_t a) -> const GasState& { return parts[a].cells[cell].state; });
  CellFields whole{.state = gas.state, .heat_flux = {}, .composition = gas.composition};
  double pressure = 0;
  double rotation = 0;
  double rotors = 0;
  for (std::size_t a = 0; a < parts.size(); ++a) {
    const Species& species = mixture.species[a];
    const CellFields& own = parts[a].cells[cell];
    const double density = own.state.density;
    const Vec3 slip = own.state.velocity - gas.state.velocity / species.speed();
    Vec3 heat = own.heat_flux + (energy_of(own.state, species.gas, slip) + own.pressure()) * slip;
    for (std::size_t entry = 0; entry < stress_axes.size(); ++entry) {
      const auto [i, j] = stress_axes[entry];
      whole.stress[entry] +=
          own.stress[entry] + density * (slip[i] * slip[j] - (i == j ? dot(slip, slip) / 3 : 0));
      heat[i] += own.stress[entry] * slip[j];
      if (i != j) heat[j] += own.stress[entry] * slip[i];
    }
    whole.heat_flux += species.speed() * heat;
    pressure += own.pressure() + slip_pressure(own.state, species, gas.state.velocity);
    rotors += density * species.gas.internal_dof;
    rotation +=
        density * species.gas.internal_dof * (own.state.temperature + own.rotational_excess);
  }
  if (gas.number_density > 0) {
    whole.translational_excess = 2 * pressure / gas.number_density - gas.state.temperature;
  }
  if (rotors > 0) whole.rotational_excess = rotation / rotors - gas.state.temperature;
  return whole;
}

BoundaryFaceFields mix_face(const Problem& problem, std::span<const Solution> parts,
                            std::size_t face) {
  const Mixture& mixture = problem.mixture;
  const BoundaryFaceFields& first = parts[0].faces[face];
  const bool is_wall = traits_of(problem.boundaries[first.patch].type).is_wall();
  const WholeGas gas = whole_gas(
      mixture, [&](std::size_t a) -> const GasState& { return parts[a].faces[face].gas; });
  WholeGas imposed = whole_gas(
      mixture, [&](std::size_t a) -> const GasState& { return parts[a].faces[face].imposed; });
  BoundaryFaceFields whole{.patch = first.patch,
                           .global_face = first.global_face,
                           .area = first.area,
                           .centre = first.centre,
                           .normal = first.normal,
                           .momentum_flux = {},
                           .gas = gas.state,
                           .imposed = imposed.state,
                           .composition = gas.composition,
                           .imposed_mass = imposed.composition.molecular_mass};
  double found = 0;
  for (std::size_t a = 0; a < parts.size(); ++a) {
    const Species& species = mixture.species[a];
    const BoundaryFaceFields& own = parts[a].faces[face];
    whole.mass_flux += own.mass_flux / species.speed();
    whole.incident_mass_flux += own.incident_mass_flux / species.speed();
    whole.momentum_flux += own.momentum_flux;
    whole.energy_flux += species.speed() * own.energy_flux;
    whole.heat_flux += species.speed() * own.heat_flux;
    // A trace has no say in the temperature that a wall finds.
    const double share = gas.number_density > 0 ? own.gas.density / gas.number_density : 0;
    whole.misses_heat_flux = whole.misses_heat_flux || (own.misses_heat_flux && share > 1e-3);
    found += share * own.imposed.temperature;
    if (is_wall) continue;
    const Vec3 slip = own.gas.velocity - gas.state.velocity / species.speed();
    const Vec3 stress = own.momentum_flux - own.mass_flux * own.gas.velocity;
    whole.heat_flux +=
        species.speed() *
        (energy_of(own.gas, species.gas, slip) * dot(slip, own.normal) + dot(stress, slip));
  }
  if (is_wall && found > 0) whole.imposed.temperature = found;
  return whole;
}

/// Counts each species' slip in its pressure, and gives the whole gas their sum.
void share_pressure(const Mixture& mixture, std::span<Solution> parts, std::size_t face,
                    BoundaryFaceFields& whole) {
  double sum = 0;
  for (std::size_t a = 0; a < parts.size(); ++a) {
    BoundaryFaceFields& own = parts[a].faces[face];
    own.pressure_excess = slip_pressure(own.gas, mixture.species[a], whole.gas.velocity);
    sum += own.pressure();
  }
  whole.pressure_excess = sum - whole.pressure();
}

}  // namespace

double slip_pressure(const GasState& own, const Species& species, const Vec3& mixture_velocity) {
  const Vec3 slip = own.velocity - mixture_velocity / species.speed();
  return own.density * dot(slip, slip) / 3;
}

Solution mix_solutions(const Problem& problem, std::vector<Solution> species, const Subdomain& mesh,
                       const Communicator& ranks) {
  Solution whole;
  for (std::size_t cell = 0; cell < species[0].cells.size(); ++cell) {
    whole.cells.push_back(mix_cell(problem.mixture, species, cell));
  }
  for (std::size_t face = 0; face < species[0].faces.size(); ++face) {
    whole.faces.push_back(mix_face(problem, species, face));
    share_pressure(problem.mixture, species, face, whole.faces.back());
  }
  if (!species[0].loads.empty()) {
    whole.loads = sum_patch_loads(whole.faces, problem.gas, mesh, ranks);
    for (std::size_t a = 0; a < species.size(); ++a) {
      species[a].loads =
          sum_patch_loads(species[a].faces, problem.mixture.species[a].gas, mesh, ranks);
    }
  }
  whole.planes.resize(species[0].planes.size());
  for (std::size_t a = 0; a < species.size(); ++a) {
    const double speed = problem.mixture.species[a].speed();
    const Totals& totals = species[a].totals;
    whole.totals.mass += problem.mixture.species[a].mass * totals.mass;
    whole.totals.momentum += totals.momentum / speed;
    whole.totals.energy += totals.energy;
    for (std::size_t index = 0; index < whole.planes.size(); ++index) {
      PlaneFlows& plane = whole.planes[index];
      const PlaneFlows& own = species[a].planes[index];
      plane.area = own.area;
      plane.mass_flow += own.mass_flow / speed;
      plane.forward_mass_flow += own.forward_mass_flow / speed;
      plane.force += own.force;
      plane.energy_flow += speed * own.energy_flow;
    }
  }
  whole.species = std::move(species);
  return whole;
}

}  // namespace rarefy

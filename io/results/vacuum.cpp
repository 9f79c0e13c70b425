#include "rarefy/io/results/vacuum.hpp"

#include <algorithm>

namespace rarefy {
namespace {

bool is_at_rest(const StateRecipe& state) {
  return std::ranges::all_of(state.velocity, [](const Formula& component) {
    return component.is_constant() && component() == 0;
  });
}

double reservoir_pressure(const BoundaryTraits& traits, const PatchLoads& loads) {
  if (!traits.is_wall()) return traits.gives_gas ? loads.imposed_pressure : 0;
  const double emitted = loads.incident_mass_flow - loads.mass_flow;
  const double density = emitted / fastest_pump(loads.area, loads.imposed_temperature);
  return GasState{density, {}, loads.imposed_temperature}.pressure();
}

}  // namespace

std::vector<GasLoads> loads_of_gases(const Case& settings, std::span<const PatchLoads> loads,
                                     std::span<const Solution> species) {
  if (species.empty()) return {{settings.units, loads}};
  std::vector<GasLoads> gases;
  for (std::size_t a = 0; a < species.size(); ++a) {
    gases.push_back({settings.units_of(a), species[a].loads});
  }
  return gases;
}

double throughput_of(const Case& settings, std::span<const GasLoads> gases, int patch) {
  double throughput = 0;
  for (const auto& [units, loads] : gases) {
    const double temperature =
        settings.boundaries[patch].has_state() ? loads[patch].imposed_temperature : 1;
    throughput += units.energy_flux() * loads[patch].mass_flow * temperature / 2;
  }
  return throughput;
}

std::optional<double> conductance_of(const Case& settings, std::span<const GasLoads> gases) {
  std::vector<int> ends;
  for (int patch = 0; patch < std::ssize(settings.boundaries); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    const BoundaryTraits& traits = traits_of(boundary.type);
    if (traits.copies_gas() || !is_at_rest(boundary.state)) return std::nullopt;
    if (traits.is_open() || boundary.surface.gives_gas() || boundary.surface.takes_gas()) {
      ends.push_back(patch);
    }
  }
  if (ends.size() != 2 || settings.solver.mode != SolverMode::steady) return std::nullopt;
  if (throughput_of(settings, gases, ends[0]) > 0) std::swap(ends[0], ends[1]);
  const auto pressure = [&](int patch) {
    double sum = 0;
    for (const GasLoads& gas : gases) {
      sum += reservoir_pressure(traits_of(settings.boundaries[patch].type), gas.patches[patch]);
    }
    return sum;
  };
  const double fall = pressure(ends[0]) - pressure(ends[1]);
  if (!(fall > 1e-12 * pressure(ends[0]))) return std::nullopt;
  return -throughput_of(settings, gases, ends[0]) / (settings.units.pressure() * fall);
}

}  // namespace rarefy

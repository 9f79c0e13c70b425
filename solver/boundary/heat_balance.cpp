#include "rarefy/solver/boundary/heat_balance.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {

void balance_heat(Workspace& workspace, PatchFace& face, const GasState& gas, const Moments& rest) {
  const Vec3& frame = face.imposed.velocity;
  const double arriving = dot(rest.energy_flux_in(frame), face.normal);
  const double mass = std::max(face.absorbed_flux, 1e-100);
  double capacity = emitted_capacity(workspace.gas);
  auto& [share, passed, conductance] = face.heat_share;
  // The set's own capacity differs slightly from the true one, and hardly depends on T.
  for (int round = 0; round < 8; ++round) {
    const double balanced =
        balanced_temperature(face.surface, arriving / share - passed, mass * capacity / share);
    face.imposed.temperature = std::clamp(balanced, gas.temperature / 100, 30 * gas.temperature);
    face.misses_heat_flux = face.imposed.temperature != balanced;
    conductance = mass * capacity / share +
                  4 * face.surface.radiation * std::pow(face.imposed.temperature, 3);
    workspace.find_emission(face);
    double* emitted = workspace.scratch.data();
    std::copy_n(face.emission, workspace.grid.block_size, emitted);
    workspace.kernels.replace_inflow(workspace.grid, emitted, -face.normal, 0, {emitted, 0});
    const double found =
        -dot(workspace.kernels.moments(workspace.grid, emitted).energy_flux_in(frame),
             face.normal) /
        (face.emission_flux * face.imposed.temperature);
    if (!(found > 0) || std::abs(found / capacity - 1) < 1e-14) return;
    capacity = found;
  }
}

Jacobian heat_relief(const PatchFace& face, const Gas& gas) {
  const auto& [density, velocity, temperature] = face.imposed;
  const double mass = std::max(face.absorbed_flux, 1e-100);
  const double emitted = mass * emitted_capacity(gas) * temperature;
  const double recoil = mass * std::sqrt(std::numbers::pi * temperature) / 4;
  const Equations by_warming = as_equations({0, recoil * face.normal, -emitted});
  const Equations heat = as_equations({dot(velocity, velocity) / 2, -velocity, 1});
  return Jacobian::Identity() + by_warming * heat.transpose() /
                                    (emitted + 4 * face.heat_share.share * face.surface.radiation *
                                                   std::pow(temperature, 4));
}

}  // namespace rarefy

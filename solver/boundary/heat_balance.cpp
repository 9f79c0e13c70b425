#include "rarefy/solver/boundary/heat_balance.hpp"

#include <algorithm>
#include <cmath>

namespace rarefy {
namespace {

/// The energy that a unit of mass takes from a wall, over its temperature.
double emitted_capacity(const Gas& gas) {
  return gas.heat_capacity() + 0.25;
}

/// The T > 0 at which slope T + radiation T^4 is `heat`. All three are positive.
double solve_balance(double slope, double radiation, double heat) {
  double temperature = heat / slope;
  if (radiation == 0) return temperature;
  // From above, Newton's steps only ever fall.
  temperature = std::min(temperature, std::pow(heat / radiation, 0.25));
  for (int step = 0; step < 8; ++step) {
    const double radiated = radiation * temperature * temperature * temperature;
    temperature -= ((slope + radiated) * temperature - heat) / (slope + 4 * radiated);
  }
  return temperature;
}

}  // namespace

void balance_heat(Workshop& shop, PatchFace& face, const GasState& gas, const Moments& rest) {
  const Surface& surface = face.surface;
  const Vec3& frame = face.imposed.velocity;
  const double heat = dot(rest.energy_flux_in(frame), face.normal) - surface.heat_flux.value_or(0) +
                      surface.radiation * std::pow(surface.ambient_temperature, 4);
  const double mass = std::max(face.absorbed_flux, 1e-100);
  double capacity = emitted_capacity(shop.gas);
  // The set's own capacity differs slightly from the true one, and hardly depends on T.
  for (int round = 0; round < 8; ++round) {
    const double balanced = heat > 0 ? solve_balance(mass * capacity, surface.radiation, heat) : 0;
    face.imposed.temperature = std::clamp(balanced, gas.temperature / 100, 30 * gas.temperature);
    face.misses_heat_flux = face.imposed.temperature != balanced;
    shop.find_emission(face);
    double* emitted = shop.scratch.data();
    std::copy_n(face.emission, shop.grid.block_size, emitted);
    shop.kernels.replace_inflow(shop.grid, emitted, -face.normal, 0, {emitted, 0});
    const double found =
        -dot(shop.kernels.moments(shop.grid, emitted).energy_flux_in(frame), face.normal) /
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
  return Jacobian::Identity() +
         by_warming * heat.transpose() /
             (emitted + 4 * face.surface.radiation * std::pow(temperature, 4));
}

}  // namespace rarefy

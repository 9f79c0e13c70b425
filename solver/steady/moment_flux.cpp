#include "rarefy/solver/steady/moment_flux.hpp"

#include <cmath>
#include <numbers>

namespace rarefy {
namespace {

/// The half of a Maxwellian that moves along a normal.
struct HalfRange {
  Conserved content;
  Conserved flux;
};

HalfRange half_range(const GasState& state, const Vec3& normal, const Gas& gas) {
  const double temperature = state.temperature;
  const double drift = dot(state.velocity, normal);
  const Vec3 sliding = state.velocity - drift * normal;
  const double ratio = drift / std::sqrt(temperature);
  // Moments of the normal speed.
  std::array<double, 4> m{std::erfc(-ratio) / 2};
  m[1] = drift * m[0] + std::exp(-ratio * ratio) * std::sqrt(temperature / std::numbers::pi) / 2;
  m[2] = drift * m[1] + temperature / 2 * m[0];
  m[3] = drift * m[2] + temperature * m[1];
  const double other_energy = dot(sliding, sliding) / 2 + (2 + gas.internal_dof) * temperature / 4;
  const auto moments = [&](int k) {
    Conserved result;
    result.add(state.density,
               {m[k], m[k + 1] * normal + m[k] * sliding, m[k + 2] / 2 + m[k] * other_energy});
    return result;
  };
  return {moments(0), moments(1)};
}

Conserved euler_flux(const GasState& state, const Vec3& normal, const Gas& gas) {
  const double drift = dot(state.velocity, normal);
  Conserved flux{0, state.pressure() * normal, state.pressure() * drift};
  flux.add(drift, conserved_of(state, gas));
  return flux;
}

}  // namespace

Conserved conserved_of(const GasState& state, const Gas& gas) {
  const double energy =
      gas.heat_capacity() * state.temperature + dot(state.velocity, state.velocity) / 2;
  return {state.density, state.density * state.velocity, state.density * energy};
}

Conserved interior_flux(const GasState& owner, const GasState& neighbour, const Vec3& normal,
                        double streaming, const Gas& gas) {
  const HalfRange leaving = half_range(owner, normal, gas);
  const HalfRange entering = half_range(neighbour, -normal, gas);
  Moments on_face;
  on_face.conserved = leaving.content;
  on_face.conserved.add(1, entering.content);
  const GasState relaxed = on_face.state(gas);

  Conserved flux;
  flux.add(streaming, leaving.flux);
  flux.add(-streaming, entering.flux);
  if (is_physical(relaxed)) flux.add(1 - streaming, euler_flux(relaxed, normal, gas));
  return flux;
}

Conserved net_of_reflection(const PatchFace& boundary, const Conserved& arriving,
                            const Vec3& normal, const Gas& gas) {
  if (boundary.type != BoundaryType::wall && boundary.type != BoundaryType::symmetry) {
    return arriving;
  }
  const double diffuse = boundary.diffuse_share;
  Conserved net{0, 2 * (1 - diffuse) * dot(arriving.momentum, normal) * normal, 0};
  if (diffuse > 0) {
    net.add(diffuse, arriving);
    const Conserved emitted = half_range(boundary.imposed, -normal, gas).flux;
    net.add(-diffuse * arriving.mass / emitted.mass, emitted);
  }
  return net;
}

Conserved boundary_flux(const PatchFace& boundary, const GasState& state, const Vec3& normal,
                        const Gas& gas) {
  if (boundary.type == BoundaryType::outflow) return euler_flux(state, normal, gas);
  Conserved flux = net_of_reflection(boundary, half_range(state, normal, gas).flux, normal, gas);
  if (boundary.type == BoundaryType::pressure) {
    flux.add(-1, half_range(pressure_inflow(boundary, normal, state, gas), -normal, gas).flux);
  }
  return flux;
}

}  // namespace rarefy

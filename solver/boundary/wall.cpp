#include "rarefy/solver/boundary/wall.hpp"

#include <fmt/format.h>

#include <numbers>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/boundary/heat_balance.hpp"
#include "rarefy/solver/boundary/symmetry.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"

namespace rarefy {

Wall::Wall(const PatchSetting& setting)
    : Boundary(setting),
      name_(setting.name),
      area_(setting.area),
      extrapolated_(workspace_.grid.block_size) {
  if (const auto& law = condition_.cercignani_lampis) kernel_.emplace(workspace_.grid, *law);
}

void Wall::resolve(PatchFace& face) {
  face.imposed = emitted_state(condition_, face.imposed, face.normal);
  if (face.surface.heat_flux && face.own_emission.size() == 0) {
    face.own_emission = AlignedArray<double>(workspace_.grid.block_size);
  }
  workspace_.find_emission(face);
  resolve_scattering(condition_, area_, face.emission_flux, face);
  if (!kernel_ && condition_.accommodation < 1 && face.reflection == nullptr) {
    workspace_.find_reflection(face);
  }
}

void Wall::check(const PatchFace& face) const {
  if (!(face.emission_flux > 1e-30)) {
    throw_bad_input(fmt::format(
        "the velocity set has no node that can leave the wall '{}' at its temperature. Use "
        "rule = \"auto\", or a set that covers the wall's velocity.",
        name_));
  }
  if (face.surface.heat_flux && (kernel_ || face.diffuse_share == 0)) {
    throw_bad_input(fmt::format(
        "the wall '{}' can find its temperature only by Maxwell's diffuse reflection.", name_));
  }
}

double Wall::rebound(const PatchFace& face, const GasState& gas, double* values) {
  if (!kernel_ && face.reflection == nullptr) return 0;
  const VelocityGrid& grid = workspace_.grid;
  if (kernel_) {
    // The wall's own Maxwellian returns as it came, so the kernel takes only the rest.
    const double amount =
        face.incident_flux / workspace_.kernels.outflow(grid, face.emission, face.normal);
    kernel_->apply(values, face.imposed, face.normal, {face.emission, amount});
    return 1 - face.surface.sticking;
  }
  workspace_.reflect(face, gas, values);
  if (condition_.moves_across && is_physical(gas)) {
    double* push = workspace_.scratch.data();
    workspace_.collision.set(gas);
    workspace_.collision.add_source(2 * dot(face.imposed.velocity, face.normal) * face.normal, 0,
                                    {push, 0, 1});
    workspace_.kernels.replace_inflow(grid, values, face.normal, 1, {push, 1});
  }
  return face.specular_share;
}

double Wall::grip(const PatchFace& face) const {
  return kernel_ ? kernel_->tangential_accommodation() : 1 - face.specular_share;
}

/// Without a Knudsen layer the gas creeps at Maxwell's q / (5 p), by the heat flux of translation.
/// The layer adds to that, as far as the wall accommodates: for Shakhov's model 1.175 in place of
/// 0.75. The share of it that a cell misses is a fit to channels whose layer is resolved.
Vec3 Wall::unresolved_creep(const PatchFace& face, const GasState& gas,
                            const double* values) const {
  constexpr double layer_over_maxwell = 1.175 / 0.75 - 1;
  const Gas& species = workspace_.gas;
  const auto& law = condition_.cercignani_lampis;
  const double accommodation = law ? 1 - (1 - law->tangential) * (1 - law->normal) : grip(face);
  const double knudsen =
      face.relaxation_time(species, gas) * std::sqrt(gas.temperature) / face.depth;
  const double missed = (1 - rise(1, 3, knudsen)) / (1 + 12 * knudsen);
  if (missed == 0) return {};
  const SourceMoments measured =
      workspace_.model.measure(workspace_.kernels.moments(workspace_.grid, values));
  const double internal = workspace_.model.equilibrated_dof();
  const Vec3 heat_flux = (1 - species.prandtl * internal / (5 + internal)) *
                         (measured.heat_flux - measured.rotational_heat_flux);
  return -missed * accommodation * layer_over_maxwell / (5 * gas.pressure()) *
         along_plane(heat_flux, face.normal);
}

void Wall::apply(PatchFace& face, const GasState& gas, double upwinding, double* values) {
  const VelocityGrid& grid = workspace_.grid;
  const Kernels& kernels = workspace_.kernels;
  const Vec3& normal = face.normal;
  double leaving = face.surface.sticking * face.incident_flux - face.surface.outgassing;
  if (condition_.moves_across) leaving += gas.density * dot(face.imposed.velocity, normal);

  const Vec3 creep = is_physical(gas) && face.presence > 0
                         ? face.presence * unresolved_creep(face, gas, values)
                         : Vec3{};
  const bool is_partial = is_physical(gas) && (upwinding < 1 || creep != Vec3{});
  if (is_partial) {
    const double outwards =
        face.presence < 1 ? face.extrapolated_flux / gas.density : dot(gas.velocity, normal);
    const Vec3 reversal = 2 * (leaving / gas.density - outwards) * normal;
    std::copy_n(values, grid.block_size, extrapolated_.data());
    workspace_.collision.set(gas);
    workspace_.collision.add_source((1 - upwinding) * reversal + upwinding * grip(face) * creep, 0,
                                    {extrapolated_.data(), 1 - upwinding, 1});
  }
  double kept = rebound(face, gas, values);
  if (is_partial) {
    kernels.replace_inflow(grid, values, normal, upwinding * kept, {extrapolated_.data(), 1});
    kept = 1;
  }
  // Balanced on the very values that enter the flux, so no mass is lost.
  const double reflected = kept > 0 ? kept * kernels.outflow(grid, values, -normal) : 0;
  face.absorbed_flux = face.incident_flux - reflected - leaving;
  if (face.surface.heat_flux && is_physical(gas)) {
    kernels.replace_inflow(grid, values, normal, kept, {values, 0});
    kept = 1;
    balance_heat(workspace_, face, gas, kernels.moments(grid, values));
  }
  kernels.replace_inflow(grid, values, normal, kept,
                         {face.emission, face.absorbed_flux / face.emission_flux});
}

double Wall::upwinding(const PatchFace& face, const BoundaryFlow& flow) const {
  const double least = kernel_ ? kernel_->least_accommodation() : grip(face);
  // Gas that enters must take the wall's state along.
  const double crossing = std::abs(flow.outwards) * (face.surface.outgassing > 0 ? 4 : 1);
  return least > 0 ? upwinding_for((8 * flow.viscous + crossing) / least) : 1;
}

Jacobian Wall::net_of_scattering(const PatchFace& face) const {
  const double returning = 1 - face.surface.sticking;
  const double diffuse = kernel_ ? returning * kernel_->energy_accommodation() : face.diffuse_share;
  Jacobian net = (returning - diffuse) * net_of_mirror(face.normal);
  net.diagonal().array() += diffuse + face.surface.sticking;
  const Equations emitted = as_equations(flux_of(face.imposed, -face.normal, workspace_.gas));
  net.col(0) -= diffuse / emitted[0] * emitted;
  if (kernel_) {
    const double more = returning * kernel_->tangential_accommodation() - diffuse;
    net.diagonal().tail<3>().array() += more;
    net -= more / 2 * net_of_mirror(face.normal);
  }
  return net;
}

BoundaryResponse Wall::respond(const PatchFace& face, const GasState& gas, double upwinding) const {
  BoundaryResponse response{
      .net = upwinding * net_of_scattering(face) + (1 - upwinding) * net_of_mirror(face.normal),
      .by_slope = diffusivity(gas, workspace_.gas)};
  response.by_slope.leftCols<2>().setZero();
  response.by_slope(1, 1) = conductivity(gas, workspace_.gas);
  response.by_slope *= upwinding - 1;
  if (face.exchanges_mass) {
    // What crosses the wall is not reversed.
    const Vec3 push = 2 * std::sqrt(gas.temperature / std::numbers::pi) * face.normal;
    response.net.col(0) += (1 - upwinding) * face.surface.sticking *
                           (carried_by(gas, workspace_.gas) - as_equations({0, push, 0}));
  }
  if (face.surface.heat_flux) {
    const Jacobian relief = heat_relief(face, workspace_.gas);
    response.net = relief * response.net;
    response.by_slope = relief * response.by_slope;
  }
  return response;
}

Equations Wall::net_flux(const PatchFace& face, const GasState& gas, double upwinding,
                         const Equations& arriving, const Equations& departing) const {
  Equations extrapolated = arriving - departing;
  const double crossing = extrapolated[0] - face.surface.sticking * arriving[0];
  const Vec3 push = 2 * std::sqrt(gas.temperature / std::numbers::pi) * face.normal;
  extrapolated += crossing * (as_equations({0, push, 0}) - carried_by(gas, workspace_.gas));
  const Equations net =
      upwinding * (net_of_scattering(face) * arriving) + (1 - upwinding) * extrapolated;
  return face.surface.heat_flux ? heat_relief(face, workspace_.gas) * net : net;
}

}  // namespace rarefy

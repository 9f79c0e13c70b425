#include "rarefy/solver/boundary/wall.hpp"

#include <fmt/format.h>

#include <numbers>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/boundary/symmetry.hpp"
#include "rarefy/solver/transport/face_rule.hpp"

namespace rarefy {

Wall::Wall(const PatchSetting& setting)
    : Boundary(setting), name_(setting.name), extrapolated_(shop_.grid.block_size) {}

void Wall::resolve(PatchFace& face) {
  face.imposed.density = 1;
  face.imposed.velocity = along_plane(face.imposed.velocity, face.normal);
  face.diffuse_share = condition_.accommodation;
  shop_.find_emission(face);
  if (!(face.emission_flux > 1e-30)) {
    throw_bad_input(fmt::format(
        "the velocity set has no node that can leave the wall '{}' at its temperature. Use "
        "rule = \"auto\", or a set that covers the wall's velocity.",
        name_));
  }
  if (face.diffuse_share < 1) shop_.find_reflection(face);
}

void Wall::apply(PatchFace& face, const GasState& gas, double upwinding, double* values) {
  const VelocityGrid& grid = shop_.grid;
  const Kernels& kernels = shop_.kernels;
  const Vec3& normal = face.normal;
  const bool is_partial = upwinding < 1 && is_physical(gas);
  if (is_partial) {
    std::copy_n(values, grid.block_size, extrapolated_.data());
    shop_.collision.set(gas);
    shop_.collision.add_source(-2 * dot(gas.velocity, normal) * normal, 0,
                               {extrapolated_.data(), 1, 1});
  }
  if (face.reflection != nullptr) shop_.reflect(face, gas, values);
  double kept = 1 - face.diffuse_share;
  if (is_partial) {
    kernels.replace_inflow(grid, values, normal, upwinding * kept,
                           {extrapolated_.data(), 1 - upwinding});
    kept = 1;
  }
  // Balanced on the very values that enter the flux, so no mass is lost.
  const double reflected = kept > 0 ? kept * kernels.outflow(grid, values, -normal) : 0;
  face.absorbed_flux = kernels.outflow(grid, values, normal) - reflected;
  kernels.replace_inflow(grid, values, normal, kept,
                         {face.emission, face.absorbed_flux / face.emission_flux});
}

double Wall::upwinding(const PatchFace& face, const BoundaryFlow& flow) const {
  if (face.diffuse_share == 0) return 1;
  return upwinding_for((8 * flow.viscous + std::abs(flow.outwards)) / face.diffuse_share);
}

Jacobian Wall::net_of_scattering(const PatchFace& face) const {
  const double diffuse = face.diffuse_share;
  Jacobian net = (1 - diffuse) * net_of_mirror(face.normal);
  net.diagonal().array() += diffuse;
  const Equations emitted = as_equations(outflow_of(face.imposed, -face.normal, shop_.gas));
  net.col(0) -= diffuse / emitted[0] * emitted;
  return net;
}

BoundaryResponse Wall::respond(const PatchFace& face, const GasState& gas, double upwinding) const {
  BoundaryResponse response{
      .net = upwinding * net_of_scattering(face) + (1 - upwinding) * net_of_mirror(face.normal),
      .by_slope = diffusivity(gas, shop_.gas)};
  response.by_slope.leftCols<2>().setZero();
  response.by_slope(1, 1) = conductivity(gas, shop_.gas);
  response.by_slope *= upwinding - 1;
  return response;
}

Equations Wall::net_flux(const PatchFace& face, const GasState& gas, double upwinding,
                         const Equations& arriving, const Equations& departing) const {
  Equations extrapolated = arriving - departing;
  const double crossing = extrapolated[0];
  const Vec3 rebound = 2 * std::sqrt(gas.temperature / std::numbers::pi) * face.normal;
  extrapolated += crossing * (as_equations({0, rebound, 0}) - carried_by(gas, shop_.gas));
  return upwinding * (net_of_scattering(face) * arriving) + (1 - upwinding) * extrapolated;
}

}  // namespace rarefy

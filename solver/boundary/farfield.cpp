#include "rarefy/solver/boundary/farfield.hpp"

#include <cmath>

namespace rarefy {

void Farfield::apply(PatchFace& face, const GasState& gas, double upwinding, double* values) {
  if (face.emission != nullptr && upwinding == 1 && face.whole.imposed_share == 1) {
    workspace_.kernels.replace_inflow(workspace_.grid, values, face.normal, 0, {face.emission, 1});
    return;
  }

  double* entering = workspace_.scratch.data();
  const double kept = is_physical(gas) ? 1 - upwinding : 0;
  workspace_.collision.set(entering_state(face, gas, upwinding, face.whole.pressure));
  workspace_.collision.fill(entering);
  if (kept > 0) {
    workspace_.collision.set(gas);
    workspace_.collision.blend(entering, {entering, 1, -kept});
  }
  workspace_.kernels.replace_inflow(workspace_.grid, values, face.normal, kept, {entering, 1});
}

BoundaryResponse Farfield::respond(const PatchFace& face, const GasState& gas,
                                   double upwinding) const {
  const auto entering = [&](const GasState& state) {
    return entering_state(face, state, upwinding, face.whole.pressure);
  };
  const Vec3 inwards = -face.normal;
  const Jacobian by_entering = -upwind_flux(entering(gas), inwards, workspace_.gas);
  BoundaryResponse response{
      .passed = 1 - upwinding,
      .by_value = by_entering * differentiate(gas, entering) +
                  (1 - upwinding) * upwind_flux(gas, inwards, workspace_.gas)};
  if (face.around == nullptr) return response;
  response.by_pressure =
      by_entering *
      differentiate({}, [&](const GasState& factor) {
        return entering_state(face, gas, upwinding, factor.density * face.whole.pressure);
      }).col(0);
  return response;
}

GasState Farfield::outer_state(const PatchFace& face, const GasState& /*gas*/, double /*upwinding*/,
                               const Pressures& /*pressures*/) const {
  GasState state = face.imposed;
  state.velocity += (1 - face.whole.imposed_share) * face.whole.slip * face.normal;
  return state;
}

/// The mixture has the outer pressure. Its composition is the outer one by a share,
/// and otherwise that which diffuses nothing in.
GasState Farfield::outer_species(const PatchFace& face, const GasState& gas, double upwinding,
                                 double whole_pressure) const {
  const double imposed = face.whole.imposed.pressure;
  const double gain =
      outer_state(face, gas, upwinding, {whole_pressure, imposed}).density / face.imposed.density;
  const double surplus = gain * imposed / whole_pressure;
  const double neutral =
      gas.pressure() * std::max(1 + face.whole.surplus_share * (surplus - 1), surplus / 10);
  GasState state =
      outer_state(face, gas, upwinding,
                  {whole_pressure, imposed, face.excess_stress * whole_pressure / gas.pressure()});
  const double share = face.whole.imposed_share;
  state.density *= share + (1 - share) * neutral / (gain * face.imposed.pressure());
  return state;
}

/// It has the outer pressure. Its temperature and sliding velocity are the outer ones by the
/// share `upwinding`, and otherwise those that bring the gas no heat and no shear.
GasState Farfield::entering_state(const PatchFace& face, const GasState& gas, double upwinding,
                                  double whole_pressure) const {
  const bool is_mixed = face.around != nullptr;
  if (!is_physical(gas) || (is_mixed && !(whole_pressure > 0))) return face.imposed;
  GasState state = is_mixed
                       ? outer_species(face, gas, upwinding, whole_pressure)
                       : outer_state(face, gas, upwinding,
                                     {gas.pressure(), face.imposed.pressure(), face.excess_stress});
  // A surplus of pressure drives mass in. With this temperature, it brings just its enthalpy.
  double surplus = state.pressure() / gas.pressure();
  // A species may be all but missing on either side.
  if (is_mixed) surplus = std::clamp(surplus, 0.25, 4.0);
  const double neutral =
      gas.temperature * std::pow(surplus, 2 / (9 + 2 * workspace_.gas.internal_dof));
  const double warming = std::pow(neutral / state.temperature, 1 - upwinding);
  state.temperature *= warming;
  state.density /= warming;
  state.velocity += (1 - upwinding) * along_plane(gas.velocity - state.velocity, face.normal);
  return state;
}

}  // namespace rarefy

#pragma once

#include <algorithm>
#include <cmath>

#include "rarefy/solver/boundary/boundary.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"

namespace rarefy {

/// Sends in a Maxwellian.
class Farfield : public Boundary {
 public:
  static constexpr BoundaryTraits traits{
      .keyword = "farfield", .role = BoundaryTraits::Role::opening, .gives_gas = true};
  using Boundary::Boundary;

  void resolve(PatchFace& face) override { workspace_.find_emission(face); }

  void apply(PatchFace& face, const GasState& gas, double upwinding, double* values) override {
    if (face.emission != nullptr && upwinding == 1) {
      workspace_.kernels.replace_inflow(workspace_.grid, values, face.normal, 0,
                                        {face.emission, 1});
      return;
    }
    double* entering = workspace_.scratch.data();
    const double kept = is_physical(gas) ? 1 - upwinding : 0;
    workspace_.collision.set(entering_state(face, gas, upwinding));
    workspace_.collision.fill(entering);
    if (kept > 0) {
      workspace_.collision.set(gas);
      workspace_.collision.blend(entering, {entering, 1, -kept});
    }
    workspace_.kernels.replace_inflow(workspace_.grid, values, face.normal, kept, {entering, 1});
  }

  [[nodiscard]] double upwinding(const PatchFace& /*face*/,
                                 const BoundaryFlow& flow) const override {
    return upwinding_for(2 * flow.viscous + flow.speed + 4 * std::max(0.0, -flow.outwards));
  }

  [[nodiscard]] BoundaryResponse respond(const PatchFace& face, const GasState& gas,
                                         double upwinding) const override {
    const auto entering = [&](const GasState& state) {
      return entering_state(face, state, upwinding);
    };
    const Vec3 inwards = -face.normal;
    return {.passed = 1 - upwinding,
            .by_value = -upwind_flux(entering(gas), inwards, workspace_.gas) *
                            differentiate(gas, entering) +
                        (1 - upwinding) * upwind_flux(gas, inwards, workspace_.gas)};
  }

 private:
  /// The state beyond the face, next to a physical gas.
  [[nodiscard]] virtual GasState outer_state(const PatchFace& face, const GasState& /*gas*/,
                                             double /*upwinding*/) const {
    return face.imposed;
  }

  /// It has the outer pressure. Its temperature and sliding velocity are the outer ones by the
  /// share `upwinding`, and otherwise those that bring the gas no heat and no shear.
  [[nodiscard]] GasState entering_state(const PatchFace& face, const GasState& gas,
                                        double upwinding) const {
    if (!is_physical(gas)) return face.imposed;
    GasState state = outer_state(face, gas, upwinding);
    // A surplus of pressure drives mass in. With this temperature, it brings just its enthalpy.
    double surplus = state.pressure() / gas.pressure();
    // A species may be all but missing on either side.
    if (face.around != nullptr) surplus = std::clamp(surplus, 0.5, 2.0);
    const double neutral =
        gas.temperature * std::pow(surplus, 2 / (9 + 2 * workspace_.gas.internal_dof));
    const double warming = std::pow(neutral / state.temperature, 1 - upwinding);
    state.temperature *= warming;
    state.density /= warming;
    state.velocity += (1 - upwinding) * along_plane(gas.velocity - state.velocity, face.normal);
    return state;
  }
};

}  // namespace rarefy

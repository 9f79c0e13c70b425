#pragma once

#include <algorithm>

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

  void apply(PatchFace& face, const GasState& gas, double upwinding, double* values) override;

  [[nodiscard]] double upwinding(const PatchFace& /*face*/,
                                 const BoundaryFlow& flow) const override {
    return upwinding_for(2 * flow.viscous + flow.speed + 4 * std::max(0.0, -flow.outwards));
  }

  [[nodiscard]] BoundaryResponse respond(const PatchFace& face, const GasState& gas,
                                         double upwinding) const override;

 protected:
  /// On a face, of the whole gas.
  struct Pressures {
    double gas = 0;
    double imposed = 0;
    double excess_stress = 0;
  };

 private:
  /// The state beyond the face, next to a physical gas.
  [[nodiscard]] virtual GasState outer_state(const PatchFace& face, const GasState& gas,
                                             double upwinding, const Pressures& pressures) const;
  [[nodiscard]] GasState outer_species(const PatchFace& face, const GasState& gas, double upwinding,
                                       double whole_pressure) const;
  [[nodiscard]] GasState entering_state(const PatchFace& face, const GasState& gas,
                                        double upwinding, double whole_pressure) const;
};

}  // namespace rarefy

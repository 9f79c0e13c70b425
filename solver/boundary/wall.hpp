#pragma once

#include "rarefy/solver/boundary/boundary.hpp"

namespace rarefy {

/// Maxwell's wall: part of what arrives leaves in equilibrium with it, and the rest as from a
/// mirror. With partial upwinding, the rest of what enters is as it was extrapolated, but for its
/// motion across the wall, which is reversed.
class Wall : public Boundary {
 public:
  static constexpr BoundaryTraits traits{"wall", BoundaryTraits::Role::wall};
  explicit Wall(const PatchSetting& setting);

  void resolve(PatchFace& face) override;
  void apply(PatchFace& face, const GasState& gas, double upwinding, double* values) override;

  [[nodiscard]] double upwinding(const PatchFace& face, const BoundaryFlow& flow) const override;
  [[nodiscard]] BoundaryResponse respond(const PatchFace& face, const GasState& gas,
                                         double upwinding) const override;
  [[nodiscard]] Equations net_flux(const PatchFace& face, const GasState& gas, double upwinding,
                                   const Equations& arriving,
                                   const Equations& departing) const override;

 private:
  [[nodiscard]] Jacobian net_of_scattering(const PatchFace& face) const;

  const std::string& name_;
  AlignedArray<double> extrapolated_;
};

}  // namespace rarefy

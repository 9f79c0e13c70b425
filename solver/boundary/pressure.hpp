#pragma once

#include "rarefy/solver/boundary/farfield.hpp"

namespace rarefy {

/// A far field that drifts with the gas across the face.
///
/// At one static pressure, a jet of any speed would feed itself. So gas enters as from a vessel,
/// with one total pressure, which makes the mean static pressure the given one.
class Pressure final : public Farfield {
 public:
  static constexpr BoundaryTraits traits{.keyword = "pressure",
                                         .role = BoundaryTraits::Role::opening,
                                         .gives_gas = true,
                                         .feeds_back = true};
  explicit Pressure(const PatchSetting& setting);

  void resolve(PatchFace& /*face*/) override {}
  void apply(PatchFace& face, const GasState& gas, double upwinding, double* values) override;

  /// Outwards. It levels off smoothly at the speed of sound, or a choked inlet would never settle.
  static double drift_of(const PatchFace& face, const GasState& gas, const Gas& species);

 private:
  [[nodiscard]] GasState outer_state(const PatchFace& face, const GasState& gas, double upwinding,
                                     const Pressures& pressures) const override;
  /// The static pressure of gas that enters at this speed, over the one given: Bernoulli's law.
  [[nodiscard]] double static_share(const PatchFace& face, double inflow) const;
  /// How firmly the face is held to its pressure, from 0 to 1. Only collisions can hold it.
  [[nodiscard]] double firmness(const PatchFace& face, double upwinding) const;

  double width_;  ///< Of the opening.
};

}  // namespace rarefy

#pragma once

#include "rarefy/solver/boundary/boundary.hpp"

namespace rarefy {

/// What enters is the cell's own.
class Outflow final : public Boundary {
 public:
  static constexpr BoundaryTraits traits{
      .keyword = "outflow", .role = BoundaryTraits::Role::opening, .feeds_back = true};
  using Boundary::Boundary;

  [[nodiscard]] BoundaryResponse respond(const PatchFace& /*face*/, const GasState& /*gas*/,
                                         double /*upwinding*/) const override {
    return {.passed = 1};
  }
  [[nodiscard]] Equations net_flux(const PatchFace& /*face*/, const GasState& /*gas*/,
                                   double /*upwinding*/, const Equations& arriving,
                                   const Equations& departing) const override {
    return arriving - departing;
  }
};

}  // namespace rarefy

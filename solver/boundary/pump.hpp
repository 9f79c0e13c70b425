#pragma once

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/boundary/wall.hpp"

namespace rarefy {

/// A diffuse wall to which just so many molecules stick as gives its pumping speed.
class Pump final : public Wall {
 public:
  static constexpr BoundaryTraits traits{
      .keyword = "pump", .role = BoundaryTraits::Role::wall, .is_port = true};
  explicit Pump(const PatchSetting& setting) : Wall(setting), area_(setting.area) {}

  void check(const PatchFace& face) const override {
    Wall::check(face);
    if (face.surface.pumping_speed <= 1.001 * fastest_pump(area_, face.imposed.temperature)) return;
    throw_bad_input("the pump '" + name_ + "' is faster than its opening allows.");
  }

 private:
  void complete_surface(PatchFace& face) const override {
    // By the set's own flux, so that its error does not enter the speed.
    face.surface.sticking =
        std::min(1.0, face.surface.pumping_speed / (area_ * face.emission_flux));
  }

  double area_;
};

}  // namespace rarefy

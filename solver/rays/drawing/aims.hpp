#pragma once

#include "rarefy/solver/rays/scene/scene.hpp"

namespace rarefy {

struct Cone {
  Vec3 axis{1, 0, 0};
  double cosine = 0;  ///< Of half its angle.

  [[nodiscard]] double solid_angle() const { return 2 * std::numbers::pi * (1 - cosine); }
  /// A direction in it, uniform if the two numbers are so in (0, 1).
  [[nodiscard]] Vec3 direction(double first, double second) const {
    return Frame(axis).direction(1 - first * (1 - cosine), second);
  }
};

/// The lines that cross a ball along a cone. They matter, but few rays from the tiles find them.
/// In a plane mesh, the ball is a cylinder along z.
struct Aim {
  Ball ball;
  std::optional<Cone> cone;  ///< Without one, the directions are those of the Guide.
};

struct Aims {
  /// Through each hole, from each hole or small patch to another, and along streams at each patch.
  std::vector<Aim> lines;
  /// The smallest holes and patches. Each tile looks at them, or a map of their flux would be
  /// rough.
  std::vector<Ball> beacons;
};

/// Around the velocity of each fast stream.
std::vector<Cone> find_stream_cones(const Scene& scene);

Aims find_aims(const Scene& scene);

}  // namespace rarefy

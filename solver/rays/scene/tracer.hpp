#pragma once

#include <memory>

#include "rarefy/solver/rays/scene/enclosure.hpp"

namespace rarefy {

struct Hit {
  int facet = -1;  ///< Negative if the ray meets nothing.
  double distance = 0;
};

/// Finds where a ray leaves the gas. It passes facets from behind, so that the two sides of a plate
/// without thickness are told apart.
class Tracer {
 public:
  Tracer() = default;
  Tracer(const Tracer&) = delete;
  Tracer& operator=(const Tracer&) = delete;
  virtual ~Tracer() = default;

  /// The ray is one in space, whatever the mesh's dimension, and its direction has unit length.
  [[nodiscard]] virtual Hit trace(const Vec3& origin, const Vec3& direction) const = 0;
  /// How far from a facet a ray must start, for round-off to leave it in the gas.
  [[nodiscard]] virtual double clearance() const = 0;
};

/// For a plane or axisymmetric enclosure, which must outlive it.
std::unique_ptr<Tracer> make_segment_tracer(const Enclosure& enclosure);

/// For a 3D one. It needs Embree.
std::unique_ptr<Tracer> make_triangle_tracer(const Enclosure& enclosure);
bool can_trace_triangles();

}  // namespace rarefy

#pragma once

#include <array>
#include <vector>

#include "rarefy/mesh/mesh.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// A boundary face, or one side of a periodic one.
struct EnclosureFace {
  int patch = no_patch;
  int global_face = 0;
  int cell = 0;
  int region = 0;   ///< Of the gas. No molecule goes from one region to another.
  double area = 0;  ///< Of the ring, if the mesh is axisymmetric.
  Vec3 centre;
  Vec3 normal;
  // What leaves through a joint enters through its partner, turned about the axis and then shifted.
  int partner = -1;
  Vec3 axis{};
  double angle = 0;
  Vec3 shift{};

  [[nodiscard]] Vec3 turned(const Vec3& vector) const;
};

/// A triangle, or in 2D the segment between the first two corners.
using Simplex = std::array<Vec3, 3>;

struct Facet {
  Simplex corners;
  Vec3 normal;  ///< Out of the gas.
  int face = 0;
};

struct Ball {
  Vec3 centre;
  double radius = 0;
};

/// All that rays need of a mesh: its boundary, whole on every rank.
struct Enclosure {
  int dimension = 3;
  bool axisymmetric = false;
  int patches = 0;
  int regions = 0;
  std::vector<EnclosureFace> faces;
  std::vector<Facet> facets;  ///< Faces on the axis have none.
  Ball bounds;
  std::vector<Ball> holes;  ///< Around each rim that juts into the gas, the smallest first.

  [[nodiscard]] bool is_plane() const { return dimension == 2 && !axisymmetric; }
  [[nodiscard]] double area_of(const Simplex& corners) const;
  /// Around the points, or the rings that they stand for.
  [[nodiscard]] Ball ball_around(const std::vector<Vec3>& points) const;
};

/// Collective. Only the root needs the mesh.
Enclosure share_enclosure(const Mesh* mesh, const Communicator& ranks);

}  // namespace rarefy

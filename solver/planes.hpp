#pragma once

#include <optional>
#include <vector>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// A plane in the gas through which the flows are measured.
struct Plane {
  Vec3 centre;
  Vec3 normal;                     ///< Of unit length.
  std::optional<double> radius{};  ///< Makes it a disc, or in 2D a segment twice as long.
};

/// A plane as the mesh sees it: its flows are a weighted sum of those through faces.
struct PlaneCut {
  struct Term {
    int global_face = 0;
    double weight = 0;  ///< On what leaves the face's owner.
  };

  Plane plane;
  double area = 0;            ///< Of the part that is in the gas.
  double thickness = 0;       ///< A point that is no further from the plane lies in it.
  std::vector<Term> terms{};  ///< Of all ranks, in the order of the faces.
};

/// What crosses a plane along its normal. It holds nothing but doubles.
struct PlaneFlows {
  /// Each as a share of its flow. Only rays know them.
  struct Errors {
    double mass_flow = 0;
    double forward_mass_flow = 0;
    double backward_mass_flow = 0;
    double force = 0;
    double energy_flow = 0;
  };

  double area = 0;
  double mass_flow = 0;
  double forward_mass_flow = 0;  ///< Of the molecules that fly along the normal.
  Vec3 force;                    ///< The flow of momentum, with absolute pressure.
  double energy_flow = 0;
  Errors errors{};

  [[nodiscard]] double backward_mass_flow() const { return forward_mass_flow - mass_flow; }
};

}  // namespace rarefy

#pragma once

#include "rarefy/solver/boundary/workspace.hpp"
#include "rarefy/solver/gas/continuum.hpp"

namespace rarefy {

/// What a kind of boundary is made from.
struct PatchSetting {
  Workspace& workspace;
  const BoundaryCondition& condition;
  const std::string& name;
  double area;
  bool is_plane;  ///< Then the area is that of a unit of depth.
};

/// How the flux out through a face follows the gas beside it, in the steady solver's synthetic
/// equations.
struct BoundaryResponse {
  Jacobian net = Jacobian::Identity();  ///< From the flux that arrives to what is left of it.
  double passed = 0;  ///< The share of the molecules moving away that counts against those.
  Jacobian by_value = Jacobian::Zero();
  Jacobian by_slope = Jacobian::Zero();       ///< Per unit of viscosity.
  Equations by_pressure = Equations::Zero();  ///< The log of a whole mixture's.
};

/// The gas beside a face, for the choice of its upwinding. Speeds are in thermal ones.
struct BoundaryFlow {
  double viscous = 0;  ///< The upwinding that matches the viscosity.
  double speed = 0;
  double outwards = 0;
};

/// The condition on one patch. By default it changes nothing in what crosses it.
class Boundary {
 public:
  explicit Boundary(const PatchSetting& setting)
      : workspace_(setting.workspace), condition_(setting.condition) {}
  virtual ~Boundary() = default;

  /// Completes a face, which has its normal, its imposed state and its surface.
  virtual void resolve(PatchFace& /*face*/) {}
  /// Throws a bad-input Error for a resolved face that cannot work.
  virtual void check(const PatchFace& /*face*/) const {}
  /// Replaces what enters the gas in the face's distribution: all of it, or the share `upwinding`.
  /// `gas` is the state extrapolated to the face.
  virtual void apply(PatchFace& /*face*/, const GasState& /*gas*/, double /*upwinding*/,
                     double* /*values*/) {}

  // The steady solver alone asks the rest.

  /// A boundary's data reach the gas only through its upwinding, so it takes more than an inner
  /// face.
  [[nodiscard]] virtual double upwinding(const PatchFace& /*face*/,
                                         const BoundaryFlow& /*flow*/) const {
    return 1;
  }
  [[nodiscard]] virtual BoundaryResponse respond(const PatchFace& /*face*/, const GasState& /*gas*/,
                                                 double /*upwinding*/) const {
    return {};
  }
  /// The flux out through the face that a small change of the cell's distribution makes, from what
  /// that change carries towards the face and away from it.
  [[nodiscard]] virtual Equations net_flux(const PatchFace& /*face*/, const GasState& /*gas*/,
                                           double upwinding, const Equations& arriving,
                                           const Equations& departing) const {
    return arriving - (1 - upwinding) * departing;
  }

 protected:
  Workspace& workspace_;
  const BoundaryCondition& condition_;
};

}  // namespace rarefy

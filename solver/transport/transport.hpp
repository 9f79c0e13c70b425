#pragma once

#include <vector>

#include "rarefy/mesh/halo_exchange.hpp"
#include "rarefy/solver/discretisation.hpp"
#include "rarefy/solver/transport/cell_geometry.hpp"
#include "rarefy/solver/transport/face_rule.hpp"
#include "rarefy/solver/transport/schedule.hpp"

namespace rarefy {

/// What a solver does in each cell before and after the fluxes.
class CellUpdate {
 public:
  virtual ~CellUpdate() = default;
  /// Writes the values that stream to the faces, and returns the conservative correction of the
  /// cell's equilibrium. `scratch` is null in the halo, and where the transport has none.
  virtual Polynomial prepare(int cell, double* streamed, double* scratch) = 0;
  /// Called once all the cell's fluxes have been added.
  virtual void finish(int cell, double* scratch) = 0;

  /// Asked once the cell and all of its gradient's cells are prepared.
  [[nodiscard]] virtual SlopeRule slope_rule(int cell) const = 0;
  /// Asked once the face's cells are prepared. On a boundary, both are its one cell.
  [[nodiscard]] virtual FaceRule face_rule(int face, const std::array<int, 2>& cells) const = 0;
  /// The same for the centre of any cell, where the velocities of an axisymmetric flow turn.
  [[nodiscard]] virtual FaceRule centre_rule() const { return {}; }
};

/// The DUGKS fluxes (Guo, Wang and Xu, Phys. Rev. E 91, 033313, 2015; on unstructured meshes, Zhu,
/// Guo and Xu, Computers & Fluids 127, 211, 2016), in one pass over the distribution.
///
/// Each face traces its velocities back into the upwind cell, where they are linear, and lets them
/// collide on the way. That coupling keeps the scheme right in cells many mean free paths wide.
class Transport {
 public:
  /// With scratch blocks the fluxes are added to those, and otherwise to the distribution.
  Transport(Discretisation& flow, bool with_scratch);

  /// Adds the net inflow per volume over `duration`. Every rank calls it, but waits for its
  /// neighbours only.
  void pass(CellUpdate& update, double duration);

 private:
  /// A face, as the pass needs it.
  struct FluxPlan {
    double* values;
    FluxDelivery delivery;  ///< For a unit of time.
    std::array<int, 2> cells;
    bool on_patch;
  };
  /// What completes a FaceTarget in each pass.
  struct TargetPlan {
    int face;
    std::array<int, 2> cells;
    bool on_boundary;
    bool flat;  ///< It takes the cell's own value.
  };

  void plan_reconstruction(int cell);
  void plan_flux(int index, int upcoming);
  void reconstruct(const CellUpdate& update, int cell, std::size_t row, double duration);
  void exchange_seams(const CellUpdate& update);
  void deliver_flux(int face, const FluxPlan& plan, const FaceRule& rule, double duration);
  void prepare(CellUpdate& update, int cell);
  void turn(int cell, const FaceRule& rule, const Bound& bound, double duration);
  /// Lets values that have been traced to a face collide, in place unless a `delivery` takes their
  /// flux. Returns their state.
  GasState collide(double* values, const FaceRule& rule, const std::array<int, 2>& cells,
                   const Vec3& normal, const FluxDelivery* delivery);
  double* scratch_of(int cell);
  /// Where the fluxes of an owned cell go.
  double* inflow_of(int cell);

  Discretisation& flow_;
  const Subdomain& mesh_;
  Schedule schedule_;
  HaloExchange halo_;

  BlockArray<double> slots_;
  BlockArray<Crossing> crossings_;
  std::vector<Polynomial> corrections_;
  AlignedArray<double> gaussian_;
  // For an axisymmetric flow.
  AlignedArray<double> centre_;  ///< The values traced to the centre of the last cell.
  AlignedArray<double> turning_work_;
  AlignedArray<Crossing> all_leave_;

  // The kernels' arguments in the order of the tasks, so that a pass reads them as a stream.
  Ragged<StencilTerm> stencils_;
  Ragged<FaceTarget> targets_;
  Ragged<TargetPlan> target_plans_;
  Ragged<Vec3> limited_offsets_;
  std::vector<double> smoothness_;
  std::vector<FluxPlan> fluxes_;
  std::vector<StencilTerm> changed_stencil_;
};

}  // namespace rarefy

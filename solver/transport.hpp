#pragma once

#include <utility>
#include <vector>

#include "rarefy/mesh/halo_exchange.hpp"
#include "rarefy/solver/discretisation.hpp"
#include "rarefy/solver/schedule.hpp"

namespace rarefy {

/// What a solver does in each cell before and after the fluxes.
class CellUpdate {
 public:
  virtual ~CellUpdate() = default;
  /// Writes the values that stream to the faces, and returns the conservative correction of the
  /// cell's equilibrium. `scratch` is null in the halo, and where the transport has none.
  virtual Polynomial prepare(int cell, double* streamed, double* scratch) = 0;
  /// `inflow` sums to the net inflow per volume and time. Its last term is free for the caller.
  virtual void finish(int cell, double* scratch, std::span<WeightedBlock> inflow) = 0;
};

/// How the characteristic that ends on a face is integrated.
struct FaceTiming {
  double time = 0;      ///< Its duration.
  double implicit = 0;  ///< The part of that which takes the collision term from the face.
};

/// The DUGKS fluxes (Guo, Wang and Xu, Phys. Rev. E 91, 033313, 2015; on unstructured meshes, Zhu,
/// Guo and Xu, Computers & Fluids 127, 211, 2016), in one pass over the distribution.
///
/// Each face traces its velocities back into the upwind cell, where they are linear, and lets them
/// collide on the way. That coupling keeps the scheme right in cells many mean free paths wide.
class Transport {
 public:
  Transport(Discretisation& flow, bool with_scratch);

  /// For each active face; the solver sets them.
  std::vector<FaceTiming>& timings() { return timings_; }

  /// Scales all the slopes of each reconstructed cell, in place of the limiter on each velocity.
  void limit_slopes_by(std::vector<double> factors) { slope_factors_ = std::move(factors); }

  /// Every rank calls it, but waits for its neighbours only.
  void pass(CellUpdate& update);

 private:
  void prepare_cell(int cell, CellUpdate& update);
  void reconstruct_cell(int cell);
  void face_flux(const Task& task);
  void finish_cell(int cell, CellUpdate& update);
  double* scratch_of(int cell);

  Discretisation& flow_;
  const Subdomain& mesh_;
  Schedule schedule_;
  HaloExchange halo_;
  BlockArray<double> slots_;
  BlockArray<Crossing> crossings_;
  std::vector<FaceTiming> timings_;
  std::vector<Polynomial> corrections_;
  std::vector<double> smoothness_;
  std::vector<double> slope_factors_;

  // Reused from task to task.
  std::vector<StencilTerm> stencil_;
  std::vector<FaceTarget> targets_;
  std::vector<Vec3> limited_offsets_;
  std::vector<WeightedBlock> inflow_;
};

/// From a cell's centre to that of one of its faces.
inline Vec3 offset_to_face(const Subdomain& mesh, int cell, const FaceSide& side) {
  const Face& face = mesh.faces[side.face];
  return (side.is_owner ? face.centre : face.centre - face.shift) - mesh.cells[cell].centre;
}

}  // namespace rarefy

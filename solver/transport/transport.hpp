#pragma once

#include <vector>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"
#include "rarefy/solver/transport/discretisation.hpp"
#include "rarefy/solver/transport/schedule.hpp"

namespace rarefy {

/// What a solver does in each cell before and after the fluxes.
class CellUpdate {
 public:
  virtual ~CellUpdate() = default;
  /// Fills the cell's slot: in a step with the values that stream to the faces, and in a residual
  /// with its own terms, unless it is in the halo and has none. In a step the slot ends with room
  /// for a Gaussian, and the result is what the cell lends to its faces. `upcoming` is the next
  /// cell's block, or null.
  virtual Loan prepare(int cell, double* slot, const double* upcoming) = 0;
  /// Called once all the cell's fluxes have been added.
  virtual void finish(int cell, double* slot) = 0;

  /// Asked once the cell and all of its gradient's cells are prepared. In a step, `around` has
  /// those of its straight slope.
  [[nodiscard]] virtual SlopeRule slope_rule(int cell, std::span<const int> around) const = 0;
  /// Asked once the face's cells are prepared. On a boundary, both are its one cell.
  [[nodiscard]] virtual FaceRule face_rule(int face, const std::array<int, 2>& cells) const = 0;
  /// The same for the centre of any cell, where the velocities of an axisymmetric flow turn. Its
  /// times are those of every face.
  [[nodiscard]] virtual FaceRule centre_rule() const { return {}; }
};

/// The DUGKS fluxes (Guo, Wang and Xu, Phys. Rev. E 91, 033313, 2015; on unstructured meshes, Zhu,
/// Guo and Xu, Computers & Fluids 127, 211, 2016), in one pass over the distribution.
///
/// Each face traces its velocities back into the upwind cell, where they are linear, and lets them
/// collide on the way. That coupling keeps the scheme right in cells many mean free paths wide.
class Transport {
 public:
  /// `block_size` is that of all the species whose passes go together.
  Transport(Discretisation& flow, PassKind kind, std::size_t block_size);

  /// Adds the net inflow per volume over `duration`: in a step to the distribution, and in a
  /// residual to the slots. Every rank calls it, but waits for its neighbours only.
  void pass(CellUpdate& update, double duration);

 private:
  friend class JointPass;

  /// How a mixture's species is about to collide on a face.
  struct Met {
    Moments sums;
    GasState state;
    Surroundings around;
  };
  /// A face, as the pass needs it.
  struct FluxPlan {
    double* values;
    FluxDelivery delivery;  ///< For a unit of time.
    std::array<int, 2> cells;
    bool on_patch;
  };
  /// What completes a FaceTarget in each pass.
  struct TargetPlan {
    const Crossing* crossings;
    int face;
    std::array<int, 2> cells;
    bool on_boundary;
    Vec3 span;        ///< From the cell's centre to the other's.
    double nearness;  ///< One over their distance along the normal.
  };
  struct CellPlan {
    const double* values;        ///< Those that stream from it.
    std::size_t straight_terms;  ///< The unpaired ones of its straight slope.
  };
  struct LimiterPlan {
    double smoothness;
    std::size_t mirrored;
  };

  void plan_reconstruction(int cell);
  void plan_limiter(int cell);
  void plan_target(int cell, const FaceSide& side);
  void plan_flux(int index);
  Stencil stencil_of(int cell, std::size_t row, const SlopeRule& rule);
  void begin_pass();
  /// Returns the bound on the cell's values.
  Bound reconstruct(const CellUpdate& update, const Task& task, std::size_t row, double duration);
  std::span<const LinearFace> linear_faces_of(const CellUpdate& update, int cell, double duration);
  [[nodiscard]] const FluxPlan& seam_plan(std::size_t seam) const;
  void send_to_seam(const CellUpdate& update, std::size_t seam);
  /// Applies a boundary to a copy of its face's values.
  void rehearse(int face, const FluxPlan& plan, const FaceRule& rule);
  void deliver_flux(int face, const FluxPlan& plan, const FaceRule& rule, double duration);
  void prepare(CellUpdate& update, const Task& task);
  void redistribute(int cell, const FaceRule& rule, const Bound& bound, double duration);
  /// Lets values that have been traced to a face collide, in place unless `deliveries` take their
  /// flux. Returns their state.
  GasState collide(double* values, const FaceRule& rule, const std::array<int, 2>& cells,
                   const Vec3& normal, std::span<const FluxDelivery> deliveries);
  void meet_alone(const double* values, const FaceRule& rule);
  /// Null for no slot.
  double* block_of(int slot);
  double* streamed_of(int cell);
  /// Where the fluxes of a cell go. Null in the halo.
  double* inflow_of(int cell);

  Discretisation& flow_;
  const Subdomain& mesh_;
  Schedule schedule_;
  HaloExchange halo_;

  BlockArray<double> slots_;
  BlockArray<Crossing> crossings_;  ///< For each stored face.
  std::vector<Crossing> all_mixed_;
  std::vector<int> crossing_rows_;
  std::vector<Loan> loans_;  ///< In a step, for each cell.
  AlignedArray<double> gaussian_;
  AlignedArray<double> copy_;  ///< Of a face, in a mixture.
  Met met_;
  // For an axisymmetric flow.
  AlignedArray<double> centre_;  ///< The values traced to the centre of the last cell.
  AlignedArray<double> angular_work_;
  AlignedArray<Crossing> all_leave_;

  // The kernels' arguments in the order of the tasks, so that a pass reads them as a stream.
  std::vector<CellPlan> cells_;
  Ragged<StencilPair> pairs_;
  Ragged<StencilTerm> terms_;
  Ragged<int> cells_around_;
  Ragged<FaceTarget> targets_;
  Ragged<TargetPlan> target_plans_;
  Ragged<Vec3> limited_offsets_;
  std::vector<LimiterPlan> limiters_;
  std::vector<FluxPlan> fluxes_;
  std::vector<StencilPair> changed_pairs_;
  std::vector<StencilTerm> changed_terms_;
  std::vector<LinearFace> linear_faces_;
  std::vector<FluxDelivery> deliveries_;  ///< Of one face: to its cells, and then to any planes.
};

}  // namespace rarefy

#pragma once

#include <petscksp.h>

#include <functional>
#include <vector>

#include "rarefy/parallel/matrix_free.hpp"
#include "rarefy/solver/steady/synthetic/level_matrix.hpp"
#include "rarefy/solver/steady/synthetic/outflow_response.hpp"
#include "rarefy/solver/transport/gases.hpp"

namespace rarefy {

/// The linearised macroscopic equations about one state at a time, ready to solve: by GMRES, with a
/// multigrid cycle on their first-order form. PETSc options with the prefix -macro_ change the
/// solver. Every call is collective.
class MacroscopicSystem {
 public:
  /// `levels` must outlive it.
  MacroscopicSystem(const Gases& gases, std::span<const Level> levels);

  /// It keeps the matrices and the solver's set-up.
  /// There is a point for each species. `exchange_in` has a mixture's model take up an owned cell.
  void linearise(std::span<const LinearisationPoint> points,
                 const std::function<const MixtureModel&(int)>& exchange_in);
  /// The solver's norm takes the unknowns of each cell's species with these weights.
  void weigh(std::span<const double> weights);

  /// The change of state, for each owned cell's species, that removes their net inflows; zero if
  /// the solver broke down.
  std::vector<Unknowns> solve(std::span<const Conserved> inflows);

  /// Whether the last solve reduced its residual at least tenfold.
  [[nodiscard]] bool has_solved() const { return solved_; }

 private:
  using Matrix = PetscOwner<Mat, MatDestroy>;
  void make_interpolation(const Level& coarse, const Level& fine, Matrix& matrix) const;
  void set_up_solver();
  void add_sources(std::span<const Linearisation> species,
                   const std::function<const MixtureModel&(int)>& exchange_in);
  void add_boundary(std::span<const Linearisation> species, int index);
  void add_two_sides(std::span<const Linearisation> species, int index);

  const Gases& gases_;
  const Subdomain& mesh_;
  std::span<const Level> levels_;
  int unknowns_;  ///< Of one species.
  double scale_;  ///< Of all equations, which frees them of the mesh's unit.
  double tolerance_factor_;
  std::unique_ptr<OutflowResponse> response_;
  MatrixFree matrix_;                                           ///< That applies it.
  std::vector<std::unique_ptr<LevelMatrix>> compact_matrices_;  ///< For each level.
  PetscOwner<Vec, VecDestroy> right_side_;
  PetscOwner<Vec, VecDestroy> solution_;
  PetscOwner<KSP, KSPDestroy> solver_;
  // For each species, on one face.
  std::vector<FaceGas> face_gases_;
  std::vector<FluxEntries> entries_;
  bool chooses_tolerance_ = true;
  bool solved_ = false;
};

}  // namespace rarefy

#pragma once

#include <petscmat.h>

#include <vector>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/synthetic/coarsening.hpp"
#include "rarefy/solver/steady/synthetic/linearisation.hpp"

namespace rarefy {

/// The linearised equations of one level's groups of cells, without slopes, as a PETSc block
/// matrix.
class LevelMatrix {
 public:
  using Entries = std::vector<Linearisation::Entry>;

  /// `level` must outlive it. Each species has so many unknowns. `scale` multiplies every equation.
  /// Collective.
  LevelMatrix(const Subdomain& mesh, const Level& level, int species, int unknowns, double scale);

  // These fill it, from the first to the last. Those two are collective.
  void clear() { check_petsc(MatZeroEntries(matrix_)); }
  /// `sources` has a row of blocks for each species.
  void add_sources(int cell, std::span<const Jacobian> sources);
  /// Each species has its `entries` for that face.
  void add_flux(const Face& face, std::span<const Linearisation> species,
                std::span<const Entries> entries);
  void assemble() const;

  operator Mat() const { return matrix_; }  // NOLINT(google-explicit-constructor)

 private:
  void begin_row();
  /// Returns its place in the row.
  std::size_t append(PetscInt column);
  /// Adds how the equations of species a respond to the unknowns of species b.
  void add_block(std::size_t place, int a, int b, const Jacobian& block);
  void add_pressure_block(std::size_t place, int a, int b, const Equations& by_log_pressure);
  void add_row(PetscInt row) const;

  const Subdomain& mesh_;
  const Level& level_;
  int species_;
  int unknowns_;
  int width_;  ///< Of a block.
  double scale_;
  PetscOwner<Mat, MatDestroy> matrix_;
  // Some blocks of a row, each in the order of its columns.
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
};

}  // namespace rarefy

#pragma once

#include <petscmat.h>

#include <vector>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/synthetic/coarsening.hpp"
#include "rarefy/solver/steady/synthetic/couplings.hpp"
#include "rarefy/solver/steady/synthetic/linearisation.hpp"

namespace rarefy {

/// The linearised equations of one level's groups of cells, as a PETSc block matrix. Every call but
/// `add_sources` is collective.
class LevelMatrix {
 public:
  /// `level` must outlive it. Each species has so many unknowns. `scale` multiplies every equation.
  LevelMatrix(const Subdomain& mesh, const Level& level, int species, int unknowns, double scale)
      : mesh_(mesh),
        level_(level),
        species_(species),
        unknowns_(unknowns),
        width_(species * unknowns),
        scale_(scale),
        entries_(species),
        by_density_(species) {}

  /// Makes a new matrix, with room for these couplings.
  void lay_out(const Couplings& couplings);

  // These three fill it, in this order.
  void clear() { check_petsc(MatZeroEntries(matrix_)); }
  /// `sources` has a row of blocks for each species.
  void add_sources(int cell, std::span<const Jacobian> sources);
  void add_fluxes(std::span<const Linearisation> species);

  operator Mat() const { return matrix_; }  // NOLINT(google-explicit-constructor)

 private:
  void begin_row();
  /// Returns its place in the row.
  std::size_t append(PetscInt column);
  /// Adds how the equations of species a respond to the unknowns of species b.
  void add_block(std::size_t place, int a, int b, const Jacobian& block);
  /// Adds what the species' entries for a face hold.
  void add_entries(std::span<const Linearisation> species, double evenness);
  void take_entries_of_one_gas();
  void add_pressure_block(std::size_t place, int a, int b, const Equations& by_log_pressure);
  void add_row(PetscInt row) const;
  void assemble() const;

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
  // Of one face.
  std::vector<std::vector<Linearisation::Entry>> entries_;  ///< For each species.
  std::vector<Equations> by_density_;  ///< What one factor on its density in all cells adds.
  std::vector<double> mends_;  ///< What each block's species do to the factor that evens it.
};

}  // namespace rarefy

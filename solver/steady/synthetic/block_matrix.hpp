#pragma once

#include <vector>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/steady/synthetic/level_matrix.hpp"

namespace rarefy {

/// In PETSc's own format, which any of its preconditioners can work on. Its blocks are full.
class BlockMatrix final : public LevelMatrix {
 public:
  /// Collective.
  explicit BlockMatrix(const Shape& shape);

  void clear() override { check_petsc(MatZeroEntries(matrix_)); }
  void add_sources(int cell, std::span<const Jacobian> sources) override;
  void add_flux(const Face& face, std::span<const Linearisation> species,
                std::span<const FluxEntries> entries) override;
  void assemble() override;

  [[nodiscard]] Mat handle() const override { return matrix_; }
  void set_smoother(PC smoother) override { check_petsc(PCSetType(smoother, PCBJACOBI)); }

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

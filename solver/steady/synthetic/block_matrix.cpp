#include "rarefy/solver/steady/synthetic/block_matrix.hpp"

namespace rarefy {
BlockMatrix::BlockMatrix(const Shape& shape)
    : mesh_(shape.mesh),
      level_(shape.level),
      species_(shape.species),
      unknowns_(shape.unknowns),
      width_(species_ * unknowns_),
      scale_(shape.scale) {
  const std::vector<std::vector<PetscInt>> rows = level_.couplings(mesh_);
  std::vector<PetscInt> own_counts(level_.count);
  std::vector<PetscInt> halo_counts(level_.count);
  for (int row = 0; row < level_.count; ++row) {
    for (const PetscInt group : rows[row]) ++(level_.owns(group) ? own_counts : halo_counts)[row];
  }

  const PetscInt size = level_.count * width_;
  check_petsc(MatCreate(mesh_.communicator.handle(), matrix_.receive()));
  check_petsc(MatSetSizes(matrix_, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(matrix_, MATBAIJ));
  check_petsc(MatSetOptionsPrefix(matrix_, "macro_"));
  check_petsc(MatSetFromOptions(matrix_));
  check_petsc(MatXAIJSetPreallocation(matrix_, width_, own_counts.data(), halo_counts.data(),
                                      nullptr, nullptr));
  check_petsc(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  check_petsc(MatSetOption(matrix_, MAT_ROW_ORIENTED, PETSC_FALSE));
  // PETSc would drop the room for blocks that the first assembly leaves out.
  for (int row = 0; row < level_.count; ++row) {
    begin_row();
    for (const PetscInt group : rows[row]) append(group);
    add_row(level_.first + row);
  }
  assemble();
}

void BlockMatrix::begin_row() {
  columns_.clear();
  values_.clear();
}

std::size_t BlockMatrix::append(PetscInt column) {
  columns_.push_back(column);
  values_.resize(values_.size() + static_cast<std::size_t>(width_) * width_);
  return columns_.size() - 1;
}

void BlockMatrix::add_block(std::size_t place, int a, int b, const Jacobian& block) {
  double* column = &values_[(place * width_ + static_cast<std::size_t>(b) * unknowns_) * width_];
  for (int j = 0; j < unknowns_; ++j, column += width_) {
    for (int i = 0; i < unknowns_; ++i) column[a * unknowns_ + i] += scale_ * block(i, j);
  }
}

void BlockMatrix::add_pressure_block(std::size_t place, int a, int b,
                                     const Equations& by_log_pressure) {
  double* column = &values_[(place * width_ + static_cast<std::size_t>(b) * unknowns_) * width_];
  for (int j = 0; j < 2; ++j, column += width_) {
    for (int i = 0; i < unknowns_; ++i) column[a * unknowns_ + i] += scale_ * by_log_pressure[i];
  }
}

void BlockMatrix::add_row(PetscInt row) const {
  check_petsc(MatSetValuesBlocked(matrix_, 1, &row, static_cast<PetscInt>(columns_.size()),
                                  columns_.data(), values_.data(), ADD_VALUES));
}

void BlockMatrix::assemble() {
  check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

void BlockMatrix::add_sources(int cell, std::span<const Jacobian> sources) {
  begin_row();
  append(level_.groups[cell]);
  for (int at = 0; at < std::ssize(sources); ++at)
    add_block(0, at / species_, at % species_, sources[at]);
  add_row(level_.groups[cell]);
}

void BlockMatrix::add_flux(const Face& face, std::span<const Linearisation> species,
                           std::span<const FluxEntries> entries) {
  begin_row();
  for (std::size_t at = 0; at < entries[0].size(); ++at) {
    const int cell = entries[0][at].cell;
    append(level_.groups[cell]);
    for (int a = 0; a < species_; ++a) add_block(at, a, a, entries[a][at].block);
    if (species_ == 1) continue;
    double pressure = 0;
    for (const Linearisation& own : species) pressure += own.state_of(cell).pressure();
    for (int b = 0; b < species_; ++b) {
      const double fraction = species[b].state_of(cell).pressure() / pressure;
      for (int a = 0; a < species_; ++a)
        add_pressure_block(at, a, b, fraction * entries[a][at].by_pressure);
    }
  }
  if (face.owner < mesh_.owned_cell_count) add_row(level_.groups[face.owner]);
  if (face.is_boundary() || face.neighbour >= mesh_.owned_cell_count) return;
  for (double& value : values_) value = -value;
  add_row(level_.groups[face.neighbour]);
}

}  // namespace rarefy

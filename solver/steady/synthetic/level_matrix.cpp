#include "rarefy/solver/steady/synthetic/level_matrix.hpp"

#include <algorithm>
#include <utility>

namespace rarefy {
namespace {

/// The distance between the groups on a face's two sides, over that between its cells.
double stretch_of(const Subdomain& mesh, const Level& level, const Face& face) {
  if (face.is_boundary()) return 1;
  const Vec3 groups = level.centres[face.neighbour] + face.shift - level.centres[face.owner];
  const Vec3 cells = mesh.cells[face.neighbour].centre + face.shift - mesh.cells[face.owner].centre;
  return std::max(1.0, norm(groups) / norm(cells));
}

bool is_inside_a_group(const Level& level, const Face& face) {
  return !face.is_boundary() && level.groups[face.owner] == level.groups[face.neighbour];
}

}  // namespace

void LevelMatrix::begin_row() {
  columns_.clear();
  values_.clear();
}

std::size_t LevelMatrix::append(PetscInt column) {
  columns_.push_back(column);
  values_.resize(values_.size() + static_cast<std::size_t>(width_) * width_);
  return columns_.size() - 1;
}

void LevelMatrix::add_block(std::size_t place, int a, int b, const Jacobian& block) {
  double* column = &values_[(place * width_ + static_cast<std::size_t>(b) * unknowns_) * width_];
  for (int j = 0; j < unknowns_; ++j, column += width_) {
    for (int i = 0; i < unknowns_; ++i) column[a * unknowns_ + i] += scale_ * block(i, j);
  }
}

void LevelMatrix::add_pressure_block(std::size_t place, int a, int b,
                                     const Equations& by_log_pressure) {
  double* column = &values_[(place * width_ + static_cast<std::size_t>(b) * unknowns_) * width_];
  for (int j = 0; j < 2; ++j, column += width_) {
    for (int i = 0; i < unknowns_; ++i) column[a * unknowns_ + i] += scale_ * by_log_pressure[i];
  }
}

void LevelMatrix::take_entries_of_one_gas() {
  values_.resize(entries_[0].size() * width_ * width_);
  double* value = values_.data();
  for (const Linearisation::Entry& entry : entries_[0]) {
    columns_.push_back(level_.groups[entry.cell]);
    for (int j = 0; j < width_; ++j) {
      for (int i = 0; i < width_; ++i) *value++ = scale_ * entry.block(i, j);
    }
  }
}

void LevelMatrix::add_entries(std::span<const Linearisation> species, double evenness) {
  if (species_ == 1) {
    take_entries_of_one_gas();
    return;
  }
  if (entries_[0].empty()) return;
  const auto pressure_in = [&](int cell) {
    double sum = 0;
    for (const Linearisation& own : species) sum += own.state_of(cell).pressure();
    return sum;
  };
  const int owner = entries_[0][0].cell;
  const double on_face = pressure_in(owner);
  mends_.clear();
  for (int a = 0; a < species_; ++a) {
    const double fraction = species[a].state_of(owner).pressure() / on_face;
    by_density_[a].setZero();
    for (const auto& [cell, block, by_pressure, value] : entries_[a]) {
      const PetscInt column = level_.groups[cell];
      const auto found = std::ranges::find(columns_, column);
      const std::size_t place = found == columns_.end() ? append(column) : found - columns_.begin();
      add_block(place, a, a, block);
      by_density_[a] += block.col(0);
      mends_.resize(columns_.size() * species_);
      const double pressure = pressure_in(cell);
      for (int b = 0; b < species_; ++b) {
        const double partial = species[b].state_of(cell).pressure();
        add_pressure_block(place, a, b, partial / pressure * by_pressure);
        // The face has the mean of all species' extrapolations of each partial pressure.
        mends_[place * species_ + b] += value * partial / on_face * (fraction - (a == b ? 1 : 0));
      }
    }
  }
  for (std::size_t at = 0; at < mends_.size() && evenness > 0; ++at) {
    for (int a = 0; a < species_; ++a) {
      add_pressure_block(at / species_, a, static_cast<int>(at % species_),
                         evenness * mends_[at] * by_density_[a]);
    }
  }
}

void LevelMatrix::add_row(PetscInt row) const {
  check_petsc(MatSetValuesBlocked(matrix_, 1, &row, static_cast<PetscInt>(columns_.size()),
                                  columns_.data(), values_.data(), ADD_VALUES));
}

void LevelMatrix::assemble() const {
  check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

void LevelMatrix::lay_out(const Couplings& couplings) {
  std::vector<std::vector<PetscInt>> rows(level_.count);
  std::vector<int> cells;
  std::vector<int> last_askers(level_.groups.size(), no_cell);
  for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
    cells.assign({cell});
    for (const FaceSide& side : mesh_.cell_faces[cell]) {
      if (!is_inside_a_group(level_, mesh_.faces[side.face])) couplings.list(side.face, cells);
    }
    std::vector<PetscInt>& row = rows[level_.groups[cell] - level_.first];
    for (const int other : cells) {
      if (std::exchange(last_askers[other], cell) == cell) continue;
      if (std::ranges::find(row, level_.groups[other]) == row.end())
        row.push_back(level_.groups[other]);
    }
  }
  std::vector<PetscInt> own_counts(level_.count);
  std::vector<PetscInt> halo_counts(level_.count);
  for (int row = 0; row < level_.count; ++row) {
    for (const PetscInt group : rows[row]) ++(level_.owns(group) ? own_counts : halo_counts)[row];
  }

  const PetscInt size = level_.count * width_;
  check_petsc(MatCreate(mesh_.communicator.handle(), matrix_.receive()));
  release_free_memory();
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
    std::ranges::sort(rows[row]);
    begin_row();
    for (const PetscInt group : rows[row]) append(group);
    add_row(level_.first + row);
  }
  assemble();
}

void LevelMatrix::add_sources(int cell, std::span<const Jacobian> sources) {
  begin_row();
  append(level_.groups[cell]);
  for (int at = 0; at < std::ssize(sources); ++at)
    add_block(0, at / species_, at % species_, sources[at]);
  add_row(level_.groups[cell]);
}

void LevelMatrix::add_fluxes(std::span<const Linearisation> species) {
  const int owned = mesh_.owned_cell_count;
  for (int index = 0; index < mesh_.active_face_count; ++index) {
    const Face& face = mesh_.faces[index];
    if (is_inside_a_group(level_, face)) continue;
    begin_row();
    for (int a = 0; a < species_; ++a) {
      species[a].flux(index, stretch_of(mesh_, level_, face), entries_[a]);
    }
    add_entries(species, species[0].evenness(index));
    if (face.owner < owned) add_row(level_.groups[face.owner]);
    if (face.is_boundary() || face.neighbour >= owned) continue;
    for (double& value : values_) value = -value;
    add_row(level_.groups[face.neighbour]);
  }
  assemble();
}

}  // namespace rarefy

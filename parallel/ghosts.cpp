#include "rarefy/parallel/ghosts.hpp"

namespace rarefy {

Ghosts::Ghosts(const Communicator& ranks, int count, std::span<const PetscInt> wanted, int width)
    : values_(wanted.size() * width) {
  check_petsc(VecCreateMPIWithArray(ranks.handle(), width, static_cast<PetscInt>(count) * width,
                                    PETSC_DETERMINE, nullptr, whole_.receive()));
  check_petsc(VecCreateSeqWithArray(PETSC_COMM_SELF, width, static_cast<PetscInt>(values_.size()),
                                    values_.data(), copies_.receive()));
  PetscOwner<IS, ISDestroy> blocks;
  check_petsc(ISCreateBlock(PETSC_COMM_SELF, width, static_cast<PetscInt>(wanted.size()),
                            wanted.data(), PETSC_COPY_VALUES, blocks.receive()));
  check_petsc(VecScatterCreate(whole_, blocks, copies_, nullptr, scatter_.receive()));
}

std::span<const double> Ghosts::fetch(std::span<const double> own) {
  check_petsc(VecPlaceArray(whole_, own.data()));
  check_petsc(VecScatterBegin(scatter_, whole_, copies_, INSERT_VALUES, SCATTER_FORWARD));
  check_petsc(VecScatterEnd(scatter_, whole_, copies_, INSERT_VALUES, SCATTER_FORWARD));
  check_petsc(VecResetArray(whole_));
  return values_;
}

}  // namespace rarefy

#include "rarefy/parallel/matrix_free.hpp"

#include <exception>
#include <utility>

namespace rarefy {
namespace {

/// The type that PETSc takes an operation as depends on its version.
template <class Operation, class Function>
void set_product(PetscErrorCode (*set)(Mat, MatOperation, Operation), Mat matrix,
                 Function product) {
  check_petsc(
      set(matrix, MATOP_MULT, reinterpret_cast<Operation>(reinterpret_cast<void (*)()>(product))));
}

/// No exception may pass through PETSc.
PetscErrorCode apply_map(const LinearMap& map, Vec values, Vec result) {
  const double* x = nullptr;
  double* image = nullptr;
  PetscInt count = 0;
  PetscCall(VecGetLocalSize(values, &count));
  PetscCall(VecGetArrayRead(values, &x));
  PetscCall(VecGetArrayWrite(result, &image));
  try {
    map({x, x + count}, {image, image + count});
  } catch (const std::exception&) {
    return PETSC_ERR_LIB;
  }
  PetscCall(VecRestoreArrayWrite(result, &image));
  return VecRestoreArrayRead(values, &x);
}

PetscErrorCode precondition(PC shell, Vec values, Vec result) {
  LinearMap* map = nullptr;
  PetscCall(PCShellGetContext(shell, &map));
  return apply_map(*map, values, result);
}

PetscErrorCode multiply(Mat matrix, Vec values, Vec product) {
  LinearMap* map = nullptr;
  PetscCall(MatShellGetContext(matrix, &map));
  return apply_map(*map, values, product);
}

}  // namespace

void precondition_by(LinearMap& map, PC preconditioner) {
  check_petsc(PCSetType(preconditioner, PCSHELL));
  check_petsc(PCShellSetContext(preconditioner, &map));
  check_petsc(PCShellSetApply(preconditioner, precondition));
}

MatrixFree::MatrixFree(const Communicator& ranks, std::size_t size, LinearMap map)
    : map_(std::move(map)) {
  const auto count = static_cast<PetscInt>(size);
  check_petsc(MatCreateShell(ranks.handle(), count, count, PETSC_DETERMINE, PETSC_DETERMINE, &map_,
                             matrix_.receive()));
  set_product(MatShellSetOperation, matrix_, multiply);
}

}  // namespace rarefy

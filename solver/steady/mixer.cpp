#include "rarefy/solver/steady/mixer.hpp"

#include <petscsnes.h>

#include <exception>
#include <limits>
#include <string>

#include "rarefy/parallel/runtime.hpp"

namespace rarefy {
namespace {

/// Sets a PETSc option while it lives, unless the user has.
class DefaultOption {
 public:
  DefaultOption(const char* name, const std::string& value) : name_(name) {
    check_petsc(PetscOptionsHasName(nullptr, nullptr, name, &given_));
    if (given_ == PETSC_FALSE) check_petsc(PetscOptionsSetValue(nullptr, name, value.c_str()));
  }
  ~DefaultOption() {
    if (given_ == PETSC_FALSE) PetscOptionsClearValue(nullptr, name_);
  }
  DefaultOption(const DefaultOption&) = delete;
  DefaultOption& operator=(const DefaultOption&) = delete;

 private:
  const char* name_;
  PetscBool given_ = PETSC_FALSE;
};

struct Context {
  const MixedFunction& function;
  std::size_t size;
  bool going = true;
  std::exception_ptr failure{};
};

PetscErrorCode evaluate(SNES /*mixer*/, Vec x, Vec f, void* pointer) {
  Context& context = *static_cast<Context*>(pointer);
  const double* values = nullptr;
  double* residual = nullptr;
  PetscCall(VecGetArrayRead(x, &values));
  PetscCall(VecGetArray(f, &residual));
  // No exception may pass through PETSc.
  try {
    context.going =
        context.going && context.function({values, context.size}, {residual, context.size});
  } catch (...) {
    context.failure = std::current_exception();
    context.going = false;
  }
  PetscCall(VecRestoreArray(f, &residual));
  return VecRestoreArrayRead(x, &values);
}

PetscErrorCode test(SNES /*mixer*/, PetscInt /*iteration*/, PetscReal /*size*/, PetscReal /*step*/,
                    PetscReal /*residual*/, SNESConvergedReason* reason, void* context) {
  *reason = static_cast<Context*>(context)->going ? SNES_CONVERGED_ITERATING : SNES_CONVERGED_ITS;
  return 0;
}

}  // namespace

void mix(const Communicator& ranks, const MixedFunction& function, std::span<double> x) {
  PetscOwner<Vec, VecDestroy> iterate;
  check_petsc(VecCreateMPIWithArray(ranks.handle(), 1, static_cast<PetscInt>(x.size()),
                                    PETSC_DETERMINE, x.data(), iterate.receive()));
  Context context{function, x.size()};
  PetscOwner<SNES, SNESDestroy> mixer;
  check_petsc(SNESCreate(ranks.handle(), mixer.receive()));
  check_petsc(SNESSetType(mixer, SNESANDERSON));
  check_petsc(SNESSetFunction(mixer, nullptr, evaluate, &context));
  // PETSc sets this through its options only.
  const DefaultOption history("-snes_anderson_m", "30");
  check_petsc(SNESSetFromOptions(mixer));
  constexpr PetscInt unlimited = std::numeric_limits<int>::max() - 1;
  check_petsc(SNESSetTolerances(mixer, 0, 0, 0, unlimited, unlimited));
  check_petsc(SNESSetConvergenceTest(mixer, test, &context, nullptr));
  check_petsc(SNESSolve(mixer, nullptr, iterate));
  if (context.failure) std::rethrow_exception(context.failure);

  Vec residual = nullptr;
  check_petsc(SNESGetFunction(mixer, &residual, nullptr, nullptr));
  check_petsc(VecAXPY(iterate, -1, residual));
}

}  // namespace rarefy

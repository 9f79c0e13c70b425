#include "rarefy/solver/steady/mixer.hpp"

#include <exception>
#include <limits>
#include <string>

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

void Mixer::set_up() {
  check_petsc(SNESCreate(ranks_.handle(), snes_.receive()));
  check_petsc(SNESSetType(snes_, SNESANDERSON));
  // PETSc sets this through its options only.
  const DefaultOption history("-snes_anderson_m", "6");
  check_petsc(SNESSetFromOptions(snes_));
  constexpr PetscInt unlimited = std::numeric_limits<int>::max() - 1;
  check_petsc(SNESSetTolerances(snes_, 0, 0, 0, unlimited, unlimited));
}

void Mixer::mix(const MixedFunction& function, std::span<double> x) {
  if (ranks_.any(snes_ == nullptr || x.size() != size_)) set_up();
  size_ = x.size();
  PetscOwner<Vec, VecDestroy> iterate;
  check_petsc(VecCreateMPIWithArray(ranks_.handle(), 1, static_cast<PetscInt>(x.size()),
                                    PETSC_DETERMINE, x.data(), iterate.receive()));
  Context context{function, x.size()};
  check_petsc(SNESSetFunction(snes_, nullptr, evaluate, &context));
  check_petsc(SNESSetConvergenceTest(snes_, test, &context, nullptr));
  check_petsc(SNESSolve(snes_, nullptr, iterate));
  if (context.failure) std::rethrow_exception(context.failure);

  Vec residual = nullptr;
  check_petsc(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  check_petsc(VecAXPY(iterate, -1, residual));
}

}  // namespace rarefy

#include "rarefy/parallel/runtime.hpp"

#include <fmt/format.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "rarefy/core/error.hpp"
#include "rarefy/parallel/signal_hold.hpp"

namespace rarefy {
namespace {

#if PETSC_VERSION_GE(3, 25, 0)
using ErrorDetail = const char*;
#else
using ErrorDetail = char*;
#endif

}  // namespace

ParallelRuntime::ParallelRuntime(const std::vector<std::string>& petsc_options)
    : arguments_{"rarefy", "-no_signal_handler", "-skip_petscrc"} {
  arguments_.insert(arguments_.end(), petsc_options.begin(), petsc_options.end());
  for (std::string& argument : arguments_) pointers_.push_back(argument.data());
  int count = static_cast<int>(pointers_.size());
  pointers_.push_back(nullptr);
  char** values = pointers_.data();
  // MPI's threads must not take a SIGTERM that this one holds back later.
  const SignalHold hold(SIGTERM);
  check_petsc(PetscInitialize(&count, &values, nullptr, nullptr));
  check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
}

ParallelRuntime::~ParallelRuntime() {
  PetscFinalize();
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  const char* kind = nullptr;
  ErrorDetail detail = nullptr;
  PetscErrorMessage(code, &kind, &detail);
  throw_system_failure(fmt::format("PETSc failed: {}. {}", kind != nullptr ? kind : "unknown error",
                                   detail != nullptr ? detail : ""));
}

}  // namespace rarefy

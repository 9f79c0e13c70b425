#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

namespace rarefy {

/// Starts MPI and PETSc and ends them. Make one, before any other parallel call.
class ParallelRuntime {
 public:
  explicit ParallelRuntime(const std::vector<std::string>& petsc_options = {});
  ~ParallelRuntime();
  ParallelRuntime(const ParallelRuntime&) = delete;
  ParallelRuntime& operator=(const ParallelRuntime&) = delete;

 private:
  // PETSc keeps pointers to its arguments.
  std::vector<std::string> arguments_;
  std::vector<char*> pointers_;
};

/// Throws a system failure if a PETSc call failed.
void check_petsc(PetscErrorCode code);

/// Owns a PETSc object.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class PetscOwner {
 public:
  PetscOwner() = default;
  ~PetscOwner() { destroy(&handle_); }
  PetscOwner(const PetscOwner&) = delete;
  PetscOwner& operator=(const PetscOwner&) = delete;

  /// Where a PETSc constructor puts the object, in place of any before.
  Handle* receive() {
    destroy(&handle_);
    return &handle_;
  }
  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)

 private:
  Handle handle_ = nullptr;
};

}  // namespace rarefy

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

/// Returns freed memory to the system. Libraries that PETSc links with tell malloc never to, and a
/// hole that is too small for the next large array would count towards the peak.
void release_free_memory();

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
  /// Lets go of an object that cannot safely be destroyed.
  void abandon() { handle_ = nullptr; }
  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)

 private:
  Handle handle_ = nullptr;
};

}  // namespace rarefy

#pragma once

#include <cstddef>
#include <string>

#include "rarefy/solver/gas.hpp"

namespace rarefy {

enum class SolverMode { steady, transient };

struct RankSize {
  int dimension = 2;
  std::size_t owned_cells = 0;
  std::size_t halo_cells = 0;
  std::size_t velocities = 0;  ///< Those in use.
  bool axisymmetric = false;
  int ranks = 1;  ///< That share the mesh.
};

/// An estimate of the memory that one rank's solver needs, in bytes.
double solver_memory(const RankSize& size, const Gas& gas, SolverMode mode, bool is_implicit);

/// What a mixture needs besides the sum of its species' own: their coupling, in bytes.
double coupling_memory(const RankSize& size, std::size_t species, SolverMode mode,
                       bool is_implicit);

/// The vector instruction set that the kernels use on this machine, such as "AVX2".
std::string instruction_set();

}  // namespace rarefy

#pragma once

#include "rarefy/io/case/case.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// Such as "1.5 GB".
std::string format_bytes(double bytes);

/// An estimate of what a rank needs for its own cells, in bytes. Each gas has so many `velocities`.
double rank_memory(RankSize size, std::span<const std::size_t> velocities, const Case& settings);

/// What the root needs besides, since it builds the whole mesh and writes all the fields.
double whole_mesh_memory(double cells, int dimension, const Case& settings);

/// What the ranks that share a machine hold or need, summed. Collective.
double sum_on_machine(double value, const Communicator& communicator);

/// Throws a bad-input Error, with the amounts, unless both fit. Not collective.
void require_memory(double rank_bytes, double machine_bytes, double cells, std::size_t velocities);

/// Throws a bad-input Error if PETSc's integers cannot count the matrix entries of a rank that has
/// `rank_cells` of the mesh's `cells`. Not collective.
void require_indices(double cells, std::size_t rank_cells, int dimension, const Case& settings);

}  // namespace rarefy

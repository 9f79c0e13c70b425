#pragma once

#include <span>
#include <type_traits>
#include <vector>

#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// Sums an array of structures that hold nothing but doubles over the ranks.
template <class Sums>
void sum_over_ranks(const Communicator& ranks, std::span<Sums> sums) {
  ranks.sum_in_place({reinterpret_cast<double*>(sums.data()), sums.size_bytes() / sizeof(double)});
}

/// Gives every rank the root's value.
template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void broadcast(const Communicator& ranks, Plain& value) {
  MPI_Bcast(&value, sizeof value, MPI_BYTE, 0, ranks.handle());
}

template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void broadcast(const Communicator& ranks, std::vector<Plain>& values) {
  std::size_t size = values.size();
  broadcast(ranks, size);
  values.resize(size);
  MPI_Bcast(values.data(), static_cast<int>(size * sizeof(Plain)), MPI_BYTE, 0, ranks.handle());
}

template <class... Values>
void broadcast_all(const Communicator& ranks, Values&... values) {
  (broadcast(ranks, values), ...);
}

}  // namespace rarefy

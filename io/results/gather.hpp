#pragma once

#include <numeric>
#include <type_traits>
#include <vector>

#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

/// Every rank's items on the root, in the order of the ranks; nothing on the others. Collective.
template <class Item>
std::vector<Item> gather_on_root(const std::vector<Item>& items, const Communicator& communicator) {
  static_assert(std::is_trivially_copyable_v<Item>);
  const int count = static_cast<int>(items.size());
  std::vector<int> counts(communicator.size());
  MPI_Gather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, communicator.handle());
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<Item> all;
  communicator.together([&] { all.resize(starts.back() + counts.back()); });
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Item), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Gatherv(items.data(), count, type, all.data(), counts.data(), starts.data(), type, 0,
              communicator.handle());
  MPI_Type_free(&type);
  return all;
}

}  // namespace rarefy

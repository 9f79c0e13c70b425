#pragma once

#include <cstddef>
#include <memory>

#include "rarefy/mesh/subdomain.hpp"

namespace rarefy {

/// Copies a block of bytes per cell from its owner into the halos of other ranks. An array holds
/// one block for each local cell, in order. Every rank makes each call, but waits for its
/// neighbours only.
class HaloExchange {
 public:
  enum class Reach { adjacent_cells, whole_halo };

  /// `block_bytes` is a multiple of 8.
  HaloExchange(const Subdomain& subdomain, std::size_t block_bytes,
               Reach reach = Reach::whole_halo);
  ~HaloExchange();
  HaloExchange(const HaloExchange&) = delete;
  HaloExchange& operator=(const HaloExchange&) = delete;

  /// Sends straight from the array, and so needs no memory.
  void exchange(void* blocks);
  /// The same where the halo's blocks lie apart from the owned ones.
  void exchange(const void* owned, void* halo);

  /// Allocates what `start` needs, where the caller can handle a failure. Not collective.
  void reserve_copies();
  /// Begins the same, but takes a copy of what it sends, so owned blocks may change before
  /// `finish`. Halo blocks must be left alone until then.
  void start(void* blocks);
  /// Lets MPI move the data meanwhile: most libraries do so only inside a call. Not collective.
  void progress();
  void finish();

 private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rarefy

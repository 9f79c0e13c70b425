// Each message is a run of halo cells from one home. MPI datatypes list its blocks on both sides,
// so nothing is packed here, and MPI's 32-bit counts are of blocks, never of numbers.

#include "rarefy/mesh/distribute/halo_exchange.hpp"

#include <cstring>
#include <list>
#include <numeric>
#include <span>
#include <vector>

namespace rarefy {
namespace {

constexpr int halo_tag = 5;

/// Gives each rank the list that every other rank holds for it.
Ragged<int> transpose_lists(const std::vector<std::vector<int>>& for_each_rank, MPI_Comm ranks) {
  std::vector<int> sent;
  std::vector<int> counts;
  std::vector<int> starts;
  for (const std::vector<int>& list : for_each_rank) {
    starts.push_back(static_cast<int>(sent.size()));
    counts.push_back(static_cast<int>(list.size()));
    sent.insert(sent.end(), list.begin(), list.end());
  }
  std::vector<int> received_counts(counts.size());
  MPI_Alltoall(counts.data(), 1, MPI_INT, received_counts.data(), 1, MPI_INT, ranks);
  std::vector<int> received_starts(counts.size() + 1);
  std::partial_sum(received_counts.begin(), received_counts.end(), received_starts.begin() + 1);
  Ragged<int> received{{received_starts.begin(), received_starts.end()},
                       std::vector<int>(received_starts.back())};
  MPI_Alltoallv(sent.data(), counts.data(), starts.data(), MPI_INT, received.values.data(),
                received_counts.data(), received_starts.data(), MPI_INT, ranks);
  return received;
}

class BlockType {
 public:
  explicit BlockType(std::size_t bytes) {
    MPI_Type_contiguous(static_cast<int>(bytes / sizeof(double)), MPI_DOUBLE, &type_);
    MPI_Type_commit(&type_);
  }
  /// The blocks of these cells in an array.
  BlockType(const BlockType& block, std::span<const int> cells) {
    MPI_Type_create_indexed_block(static_cast<int>(cells.size()), 1, cells.data(), block.handle(),
                                  &type_);
    MPI_Type_commit(&type_);
  }
  ~BlockType() { MPI_Type_free(&type_); }
  BlockType(const BlockType&) = delete;
  BlockType& operator=(const BlockType&) = delete;

  [[nodiscard]] MPI_Datatype handle() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// The local cells of one message.
struct HaloRoute {
  HaloRoute(int other_rank, std::span<const int> local_cells, const BlockType& block)
      : rank(other_rank), cells(local_cells.begin(), local_cells.end()), type(block, cells) {}

  int rank;
  std::vector<int> cells;
  BlockType type;
};

}  // namespace

struct HaloExchange::Implementation {
  Implementation(const Subdomain& subdomain, std::size_t bytes)
      : ranks(subdomain.communicator.handle()), block_bytes(bytes), block(bytes) {}

  /// For the local cells from `first` up to `end`.
  void add_routes(const Subdomain& subdomain, int first, int end) {
    const int size = subdomain.communicator.size();
    std::vector<std::vector<int>> here(size);
    std::vector<std::vector<int>> at_home(size);
    for (int cell = first; cell < end; ++cell) {
      const RemoteCell& home = subdomain.halo_homes[cell - subdomain.owned_cell_count];
      here[home.rank].push_back(cell);
      at_home[home.rank].push_back(home.cell);
    }
    const Ragged<int> wanted = transpose_lists(at_home, ranks);
    for (int rank = 0; rank < size; ++rank) {
      if (!here[rank].empty()) incoming.emplace_back(rank, here[rank], block);
      if (!wanted[rank].empty()) outgoing.emplace_back(rank, wanted[rank], block);
    }
    sent_blocks += wanted.values.size();
  }

  void receive(void* blocks) {
    for (const HaloRoute& route : incoming) {
      MPI_Irecv(blocks, 1, route.type.handle(), route.rank, halo_tag, ranks,
                &requests.emplace_back());
    }
  }

  MPI_Comm ranks;
  std::size_t block_bytes;
  BlockType block;
  std::list<HaloRoute> incoming;
  std::list<HaloRoute> outgoing;
  std::size_t sent_blocks = 0;
  std::vector<std::byte> copies;
  std::vector<MPI_Request> requests;
};

HaloExchange::HaloExchange(const Subdomain& subdomain, std::size_t block_bytes, Reach reach) {
  if (subdomain.communicator.size() == 1 || block_bytes == 0) return;
  implementation_ = std::make_unique<Implementation>(subdomain, block_bytes);
  const int reconstructed = subdomain.reconstructed_cell_count;
  implementation_->add_routes(subdomain, subdomain.owned_cell_count, reconstructed);
  if (reach == Reach::whole_halo) {
    implementation_->add_routes(subdomain, reconstructed, static_cast<int>(subdomain.cells.size()));
  }
}

HaloExchange::~HaloExchange() = default;

void HaloExchange::exchange(void* blocks) {
  if (!implementation_) return;
  Implementation& own = *implementation_;
  own.receive(blocks);
  for (const HaloRoute& route : own.outgoing) {
    MPI_Isend(blocks, 1, route.type.handle(), route.rank, halo_tag, own.ranks,
              &own.requests.emplace_back());
  }
  finish();
}

void HaloExchange::reserve_copies() {
  if (!implementation_) return;
  implementation_->copies.resize(implementation_->sent_blocks * implementation_->block_bytes);
}

void HaloExchange::start(void* blocks) {
  if (!implementation_) return;
  Implementation& own = *implementation_;
  reserve_copies();
  own.receive(blocks);
  std::byte* copy = own.copies.data();
  for (const HaloRoute& route : own.outgoing) {
    const std::byte* const message = copy;
    for (const int cell : route.cells) {
      std::memcpy(copy, static_cast<std::byte*>(blocks) + cell * own.block_bytes, own.block_bytes);
      copy += own.block_bytes;
    }
    MPI_Isend(message, static_cast<int>(route.cells.size()), own.block.handle(), route.rank,
              halo_tag, own.ranks, &own.requests.emplace_back());
  }
}

void HaloExchange::progress() {
  if (!implementation_ || implementation_->requests.empty()) return;
  int arrived = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, implementation_->ranks, &arrived, MPI_STATUS_IGNORE);
}

void HaloExchange::finish() {
  if (!implementation_) return;
  std::vector<MPI_Request>& requests = implementation_->requests;
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  requests.clear();
}

}  // namespace rarefy

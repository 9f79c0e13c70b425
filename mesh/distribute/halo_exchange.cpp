// Each message is a run of halo cells from one home. An MPI datatype lists its blocks there, so
// nothing is packed here, and MPI's 32-bit counts are of blocks or of one block's numbers.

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
  /// The blocks of these cells in an array. Open MPI would take several times the memory to
  /// describe them by the type of one block.
  BlockType(std::size_t bytes, std::span<const int> cells) {
    std::vector<MPI_Aint> places;
    for (const int cell : cells) places.push_back(static_cast<MPI_Aint>(cell * bytes));
    MPI_Type_create_hindexed_block(static_cast<int>(cells.size()),
                                   static_cast<int>(bytes / sizeof(double)), places.data(),
                                   MPI_DOUBLE, &type_);
    MPI_Type_commit(&type_);
  }
  ~BlockType() { MPI_Type_free(&type_); }
  BlockType(const BlockType&) = delete;
  BlockType& operator=(const BlockType&) = delete;

  [[nodiscard]] MPI_Datatype handle() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// The halo cells of one message.
struct HaloRun {
  int rank;
  int first;
  int count;
};

/// The owned cells of one message.
struct HaloRoute {
  HaloRoute(int other_rank, std::span<const int> local_cells, std::size_t bytes)
      : rank(other_rank), cells(local_cells.begin(), local_cells.end()), type(bytes, cells) {}

  int rank;
  std::vector<int> cells;
  BlockType type;
};

}  // namespace

struct HaloExchange::Implementation {
  Implementation(const Subdomain& subdomain, std::size_t bytes)
      : ranks(subdomain.communicator.handle()),
        block_bytes(bytes),
        owned_bytes(subdomain.owned_cell_count * bytes),
        block(bytes) {}

  /// For the local cells from `first` up to `end`, which are sorted by their homes.
  void add_routes(const Subdomain& subdomain, int first, int end) {
    const int size = subdomain.communicator.size();
    std::vector<std::vector<int>> at_home(size);
    for (int cell = first; cell < end; ++cell) {
      const int index = cell - subdomain.owned_cell_count;
      const RemoteCell& home = subdomain.halo_homes[index];
      if (at_home[home.rank].empty()) incoming.push_back({home.rank, index, 0});
      ++incoming.back().count;
      at_home[home.rank].push_back(home.cell);
    }
    const Ragged<int> wanted = transpose_lists(at_home, ranks);
    for (int rank = 0; rank < size; ++rank) {
      if (!wanted[rank].empty()) outgoing.emplace_back(rank, wanted[rank], block_bytes);
    }
    sent_blocks += wanted.values.size();
  }

  void receive(void* halo) {
    for (const HaloRun& run : incoming) {
      MPI_Irecv(static_cast<std::byte*>(halo) + run.first * block_bytes, run.count, block.handle(),
                run.rank, halo_tag, ranks, &requests.emplace_back());
    }
  }

  MPI_Comm ranks;
  std::size_t block_bytes;
  std::size_t owned_bytes;
  BlockType block;
  std::vector<HaloRun> incoming;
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
  exchange(blocks, static_cast<std::byte*>(blocks) + implementation_->owned_bytes);
}

void HaloExchange::exchange(const void* owned, void* halo) {
  if (!implementation_) return;
  Implementation& own = *implementation_;
  own.receive(halo);
  for (const HaloRoute& route : own.outgoing) {
    MPI_Isend(owned, 1, route.type.handle(), route.rank, halo_tag, own.ranks,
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
  own.receive(static_cast<std::byte*>(blocks) + own.owned_bytes);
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

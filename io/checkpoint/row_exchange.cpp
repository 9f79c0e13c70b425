#include "rarefy/io/checkpoint/row_exchange.hpp"

#include <algorithm>
#include <exception>
#include <numeric>
#include <vector>

namespace rarefy::checkpoint {
namespace {

constexpr int rows_tag = 1;

/// The part of a table within one block of the file.
struct Block {
  std::uint64_t start = 0;
  std::uint64_t end = 0;
  int first_row = 0;
  int end_row = 0;
};

/// A count of rows for each rank, and where they start in a list.
struct Shares {
  explicit Shares(int ranks) : counts(ranks), starts(ranks) {}

  std::vector<int> counts;
  std::vector<int> starts;
};

/// Goes through a table in rounds. In each, a rank is the agent of one block at most. It holds
/// that block and the rows for one other agent, however the cells are dealt out.
class Exchange {
 public:
  Exchange(const Communicator& communicator, std::span<const int> owned_rows,
           const TablePlace& place)
      : communicator_(communicator),
        owned_rows_(owned_rows),
        place_(place),
        row_bytes_(place.columns * sizeof(double)),
        table_end_(place.start + place.rows * row_bytes_),
        for_agents_(communicator.size()),
        from_owners_(communicator.size()) {
    const std::size_t most_rows = std::min(place.rows, place.block_bytes / row_bytes_ + 2);
    communicator.together([&] {
      block_values_.resize(most_rows * place.columns);
      parcel_.resize(std::min(most_rows, owned_rows.size()) * place.columns);
      block_rows_.resize(most_rows);
    });
  }

  /// Works out who holds which rows in the next round. False when the table is done.
  bool start_round() {
    bool any_block = false;
    for (int agent = 0; agent < communicator_.size(); ++agent) {
      const Block block = block_of(agent);
      any_block = any_block || block.start < block.end;
      for_agents_.starts[agent] = owned_before(block.first_row);
      for_agents_.counts[agent] = owned_before(block.end_row) - for_agents_.starts[agent];
    }
    if (!any_block) return false;
    block_ = block_of(communicator_.rank());
    ++round_;
    MPI_Alltoall(for_agents_.counts.data(), 1, MPI_INT, from_owners_.counts.data(), 1, MPI_INT,
                 communicator_.handle());
    std::exclusive_scan(from_owners_.counts.begin(), from_owners_.counts.end(),
                        from_owners_.starts.begin(), 0);
    MPI_Alltoallv(owned_rows_.data(), for_agents_.counts.data(), for_agents_.starts.data(), MPI_INT,
                  block_rows_.data(), from_owners_.counts.data(), from_owners_.starts.data(),
                  MPI_INT, communicator_.handle());
    for (int i = 0; i < block_.end_row - block_.first_row; ++i) block_rows_[i] -= block_.first_row;
    return true;
  }

  void collect_and_write(const RowsVisitor& fill, const BlockWriter& write) {
    post_to_owners(MPI_Irecv);
    for_each_other_agent([&](int agent, int first, std::span<double> parcel) {
      attempt([&] { fill(first, parcel); });
      MPI_Send(parcel.data(), static_cast<int>(parcel.size()), MPI_DOUBLE, agent, rows_tag,
               communicator_.handle());
    });
    visit_in_place(fill);
    wait_for_owners();
    if (block_.start < block_.end) {
      const std::uint64_t before = block_.start - place_.start - block_.first_row * row_bytes_;
      const auto bytes = std::as_bytes(block_values()).subspan(before, block_.end - block_.start);
      attempt([&] { write(block_.start, bytes); });
    }
    share_failure();
  }

  void read_and_deal_out(const BlockReader& read, const RowsVisitor& take) {
    if (block_.start < block_.end) attempt([&] { read(block_.first_row, block_values()); });
    share_failure();
    post_to_owners(MPI_Isend);
    for_each_other_agent([&](int agent, int first, std::span<double> parcel) {
      MPI_Recv(parcel.data(), static_cast<int>(parcel.size()), MPI_DOUBLE, agent, rows_tag,
               communicator_.handle(), MPI_STATUS_IGNORE);
      attempt([&] { take(first, parcel); });
    });
    visit_in_place(take);
    wait_for_owners();
    share_failure();
  }

 private:
  /// An agent's run of blocks depends on the file alone, so tables that share a block share it too.
  [[nodiscard]] Block block_of(int agent) const {
    const std::uint64_t size = place_.block_bytes;
    const std::uint64_t blocks = (std::max(place_.file_bytes, table_end_) + size - 1) / size;
    const std::uint64_t agents = communicator_.size();
    const auto first_of = [&](std::uint64_t rank) { return (blocks * rank + agents - 1) / agents; };
    const std::uint64_t index = std::max(first_of(agent), place_.start / size) + round_;
    const std::uint64_t start = std::max(index * size, place_.start);
    const std::uint64_t end = std::min((index + 1) * size, table_end_);
    if (index >= first_of(agent + 1) || start >= end) return {};
    return {start, end, static_cast<int>((start - place_.start) / row_bytes_),
            static_cast<int>((end - place_.start + row_bytes_ - 1) / row_bytes_)};
  }

  [[nodiscard]] int owned_before(int row) const {
    return static_cast<int>(std::ranges::lower_bound(owned_rows_, row) - owned_rows_.begin());
  }

  std::span<double> block_values() {
    return std::span(block_values_).first((block_.end_row - block_.first_row) * place_.columns);
  }

  /// Starts a transfer between each other owner and the places of its rows in the block.
  template <class Transfer>
  void post_to_owners(Transfer transfer) {
    MPI_Datatype row = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(static_cast<int>(place_.columns), MPI_DOUBLE, &row);
    for (int owner = 0; owner < communicator_.size(); ++owner) {
      if (from_owners_.counts[owner] == 0 || owner == communicator_.rank()) continue;
      MPI_Datatype rows = MPI_DATATYPE_NULL;
      MPI_Type_create_indexed_block(from_owners_.counts[owner], 1,
                                    &block_rows_[from_owners_.starts[owner]], row, &rows);
      MPI_Type_commit(&rows);
      transfer(block_values_.data(), 1, rows, owner, rows_tag, communicator_.handle(),
               &requests_.emplace_back());
      MPI_Type_free(&rows);
    }
    MPI_Type_free(&row);
  }

  void wait_for_owners() {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
  }

  /// Each rank starts at another agent, so that they do not queue for the same one.
  template <class Visitor>
  void for_each_other_agent(const Visitor& visit) {
    for (int step = 1; step < communicator_.size(); ++step) {
      const int agent = (communicator_.rank() + step) % communicator_.size();
      const std::size_t values = for_agents_.counts[agent] * place_.columns;
      if (values > 0) visit(agent, for_agents_.starts[agent], std::span(parcel_).first(values));
    }
  }

  /// The agent's own rows need not travel. They are visited a run at a time.
  void visit_in_place(const RowsVisitor& visit) {
    const int stop = owned_before(block_.end_row);
    for (int first = owned_before(block_.first_row), end = 0; first < stop; first = end) {
      end = first + 1;
      while (end < stop && owned_rows_[end] == owned_rows_[end - 1] + 1) ++end;
      const std::size_t before = (owned_rows_[first] - block_.first_row) * place_.columns;
      attempt(
          [&] { visit(first, block_values().subspan(before, (end - first) * place_.columns)); });
    }
  }

  /// Keeps a failure for later, since other ranks wait for this one's messages.
  template <class Work>
  void attempt(const Work& work) {
    try {
      if (!failure_) work();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  void share_failure() const {
    communicator_.together([&] {
      if (failure_) std::rethrow_exception(failure_);
    });
  }

  Communicator communicator_;
  std::span<const int> owned_rows_;
  TablePlace place_;
  std::uint64_t row_bytes_;
  std::uint64_t table_end_;
  std::uint64_t round_ = 0;
  Block block_;
  Shares for_agents_;            ///< Within `owned_rows_`.
  Shares from_owners_;           ///< Within `block_rows_`.
  std::vector<int> block_rows_;  ///< Counted from the block's first, owner after owner.
  std::vector<double> block_values_;
  std::vector<double> parcel_;
  std::vector<MPI_Request> requests_;
  std::exception_ptr failure_;
};

}  // namespace

void write_rows(const Communicator& communicator, std::span<const int> owned_rows,
                const TablePlace& place, const RowsVisitor& fill, const BlockWriter& write) {
  Exchange exchange(communicator, owned_rows, place);
  while (exchange.start_round()) exchange.collect_and_write(fill, write);
}

void read_rows(const Communicator& communicator, std::span<const int> owned_rows,
               const TablePlace& place, const BlockReader& read, const RowsVisitor& take) {
  Exchange exchange(communicator, owned_rows, place);
  while (exchange.start_round()) exchange.read_and_deal_out(read, take);
}

}  // namespace rarefy::checkpoint

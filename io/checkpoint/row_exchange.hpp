#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "rarefy/parallel/communicator.hpp"

// A rank's cells lie all over the mesh's order, and file systems are slow at small, scattered
// pieces. So the file is cut into blocks, each rank writes or reads a run of them, and the rows
// travel between that rank and their owners. Private to this library.

namespace rarefy::checkpoint {

/// A multiple of any page size, so that no page of the file has two writers: NFS could lose the
/// bytes of one.
inline constexpr std::uint64_t usual_block_bytes = std::uint64_t{4} << 20;

/// Where a table lies in a file. Its values have 8 bytes.
struct TablePlace {
  std::uint64_t start = 0;
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::uint64_t file_bytes = 0;
  std::uint64_t block_bytes = usual_block_bytes;
};

/// Receives rows that this rank owns, one after another; `first` counts within the owned rows.
using RowsVisitor = std::function<void(int first, std::span<double> values)>;
using BlockWriter = std::function<void(std::uint64_t position, std::span<const std::byte> bytes)>;
using BlockReader = std::function<void(std::size_t first_row, std::span<double> values)>;

// Both are collective, and if a callback throws, all ranks throw its Error. Each row has one owner,
// and `owned_rows` ascend. A row that lies across two blocks is visited twice.

void write_rows(const Communicator& communicator, std::span<const int> owned_rows,
                const TablePlace& place, const RowsVisitor& fill, const BlockWriter& write);
void read_rows(const Communicator& communicator, std::span<const int> owned_rows,
               const TablePlace& place, const BlockReader& read, const RowsVisitor& take);

}  // namespace rarefy::checkpoint

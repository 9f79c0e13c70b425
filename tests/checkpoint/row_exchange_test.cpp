#include "rarefy/io/checkpoint/row_exchange.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "rarefy/core/error.hpp"

namespace rarefy::checkpoint {
namespace {

/// A table whose values count up from 1, with its rows dealt out at random. All ranks draw alike.
struct RandomTable {
  explicit RandomTable(unsigned seed) {
    std::mt19937 random(seed);
    const auto up_to = [&](std::size_t most) { return 1 + random() % most; };
    place = {.start = up_to(500), .rows = up_to(40), .columns = up_to(12)};
    place.block_bytes = 8 * up_to(40);
    values.resize(place.rows * place.columns);
    std::iota(values.begin(), values.end(), 1);
    place.file_bytes = place.start + sizeof(double) * values.size() + up_to(500);
    const std::size_t owners = up_to(world.size());
    for (int row = 0; row < static_cast<int>(place.rows); ++row) {
      if (static_cast<int>(random() % owners) == world.rank()) owned.push_back(row);
    }
  }

  [[nodiscard]] double value(int first_owned, std::size_t index) const {
    return values.at(owned.at(first_owned + index / place.columns) * place.columns +
                     index % place.columns);
  }

  Communicator world;
  TablePlace place;
  std::vector<double> values;
  std::vector<int> owned;
};

TEST(RowExchange, WritesEachByteOnceAndEachBlockFromOneRank) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const RandomTable table(seed);
    const TablePlace& place = table.place;
    std::vector<double> file(place.file_bytes);
    std::vector<double> writes(place.file_bytes / place.block_bytes + 1);
    const auto fill = [&](int first, std::span<double> values) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = table.value(first, i);
    };
    const auto write = [&](std::uint64_t position, std::span<const std::byte> bytes) {
      const std::uint64_t block = position / place.block_bytes;
      EXPECT_EQ((position + bytes.size() - 1) / place.block_bytes, block) << seed;
      // The writer must not depend on the table, since another may lie in the same block.
      const std::uint64_t blocks = (place.file_bytes - 1) / place.block_bytes + 1;
      EXPECT_EQ(block * table.world.size() / blocks, table.world.rank()) << seed;
      ++writes.at(block);
      for (const std::byte byte : bytes) file.at(position++) += 1 + static_cast<int>(byte);
    };
    write_rows(table.world, table.owned, place, fill, write);
    table.world.sum_in_place(file);
    table.world.sum_in_place(writes);
    std::vector<double> expected(file.size());
    std::ranges::transform(std::as_bytes(std::span(table.values)), &expected[place.start],
                           [](std::byte byte) { return 1 + static_cast<int>(byte); });
    EXPECT_EQ(file, expected) << seed;
    EXPECT_EQ(std::ranges::max(writes), 1) << seed;
  }
}

TEST(RowExchange, GivesEachRankItsRows) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const RandomTable table(seed);
    const std::size_t columns = table.place.columns;
    std::vector<double> taken(table.owned.size() * columns);
    read_rows(
        table.world, table.owned, table.place,
        [&](std::size_t row, std::span<double> values) {
          std::copy_n(&table.values.at(row * columns), values.size(), values.begin());
        },
        [&](int first, std::span<double> values) {
          std::ranges::copy(values, &taken.at(first * columns));
        });
    for (std::size_t i = 0; i < taken.size(); ++i) EXPECT_EQ(taken[i], table.value(0, i)) << seed;
  }
}

TEST(RowExchange, FailsOnAllRanksWhenOneFails) {
  const Communicator world;
  const std::vector<int> owned{world.rank(), world.rank() + world.size()};
  const TablePlace place{.rows = 2U * world.size(), .columns = 1, .block_bytes = 8};
  const auto succeed = [](auto /*where*/, auto /*values*/) {};
  const auto fail = [&](auto /*where*/, auto /*values*/) {
    if (world.rank() == world.size() - 1) throw_system_failure("refused");
  };
  EXPECT_THROW(write_rows(world, owned, place, fail, succeed), Error);
  EXPECT_THROW(write_rows(world, owned, place, succeed, fail), Error);
  EXPECT_THROW(read_rows(world, owned, place, fail, succeed), Error);
  EXPECT_THROW(read_rows(world, owned, place, succeed, fail), Error);
}

}  // namespace
}  // namespace rarefy::checkpoint

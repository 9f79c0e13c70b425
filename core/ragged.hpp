#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace rarefy {

/// Rows of different lengths in one block of memory.
template <class T>
struct Ragged {
  std::vector<std::size_t> offsets{0};
  std::vector<T> values;

  [[nodiscard]] std::size_t size() const { return offsets.size() - 1; }
  std::span<const T> operator[](std::size_t row) const {
    return {values.data() + offsets[row], values.data() + offsets[row + 1]};
  }
  std::span<T> operator[](std::size_t row) {
    return {values.data() + offsets[row], values.data() + offsets[row + 1]};
  }
  /// Ends the row made of the values appended since the last one.
  void close_row() { offsets.push_back(values.size()); }
  void append_row(std::span<const T> row) {
    values.insert(values.end(), row.begin(), row.end());
    close_row();
  }
};

}  // namespace rarefy

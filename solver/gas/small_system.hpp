#pragma once

#include <array>

namespace rarefy {

/// Solves the system whose rows end in their right-hand side, which the solution replaces. The
/// matrix must be close to symmetric and positive, since rows are not exchanged; that makes it
/// several times faster than a general solver, and it runs once a cell and step. False if the
/// matrix is too near singular.
template <std::size_t size>
bool solve_in_place(std::array<std::array<double, size + 1>, size>& rows) {
  constexpr double least_pivot = 1e-7;
  std::array<double, size> inverse{};
  for (std::size_t i = 0; i < size; ++i) inverse[i] = rows[i][i];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < size; ++i) {
    if (!(rows[i][i] > least_pivot * inverse[i])) return false;
    inverse[i] = 1 / rows[i][i];
#pragma GCC unroll 8
    for (std::size_t below = i + 1; below < size; ++below) {
      const double factor = rows[below][i] * inverse[i];
#pragma GCC unroll 8
      for (std::size_t j = i + 1; j <= size; ++j) rows[below][j] -= factor * rows[i][j];
    }
  }
  // By columns, so that the rows need not wait for each other.
#pragma GCC unroll 8
  for (std::size_t done = 0; done < size; ++done) {
    const std::size_t j = size - 1 - done;
    rows[j][size] *= inverse[j];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < j; ++i) rows[i][size] -= rows[i][j] * rows[j][size];
  }
  return true;
}

}  // namespace rarefy

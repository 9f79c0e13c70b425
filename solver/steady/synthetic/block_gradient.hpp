#pragma once

#include <array>
#include <span>

namespace rarefy {

/// A GradientTerm in half the memory. Its rounding moves neither a uniform gas nor any mass.
struct ShortTerm {
  int cell;
  std::array<float, 3> weight;
};

/// Blocks have a multiple of so many values.
inline constexpr int gradient_padding = 8;

/// `blocks` has a block of values for each cell. The `slopes` of a cell's values get a block for
/// each of the three axes.
using BlockGradient = void (*)(std::span<const ShortTerm> terms, const double* blocks, int cell,
                               double* slopes);

/// For blocks of 16 or 24 values, with the instructions that the kernels were selected for.
BlockGradient select_block_gradient(int size);

}  // namespace rarefy

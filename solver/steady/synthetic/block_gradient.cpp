#include "rarefy/solver/steady/synthetic/block_gradient.hpp"

#include "rarefy/core/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rarefy/solver/steady/synthetic/block_gradient.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarefy::HWY_NAMESPACE {

/// The weights are converted once for so many packs.
template <int packs>
HWY_INLINE void sum_packs(std::span<const ShortTerm> terms, const double* blocks, std::size_t cell,
                          std::size_t size, double* slopes) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr hn::CappedTag<double, gradient_padding> tag;
  constexpr std::size_t lanes = hn::MaxLanes(tag);
  hn::Vec<decltype(tag)> sums[3 * packs];  // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 9
  for (auto& sum : sums) sum = hn::Zero(tag);
  const double* own = blocks + cell * size;
  for (const ShortTerm& term : terms) {
    const double* other = blocks + term.cell * size;
#pragma GCC unroll 3
    for (int pack = 0; pack < packs; ++pack) {
      const auto gain =
          hn::Sub(hn::LoadU(tag, other + pack * lanes), hn::LoadU(tag, own + pack * lanes));
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) {
        auto& sum = sums[3 * pack + axis];
        sum = hn::MulAdd(hn::Set(tag, term.weight[axis]), gain, sum);
      }
    }
  }
#pragma GCC unroll 9
  for (int at = 0; at < 3 * packs; ++at)
    hn::StoreU(sums[at], tag, slopes + at % 3 * size + at / 3 * lanes);
}

template <int size>
void find_block_gradient(std::span<const ShortTerm> terms, const double* blocks, int cell,
                         double* slopes) {
  constexpr int packs = size / gradient_padding;
  constexpr std::size_t lanes =
      hwy::HWY_NAMESPACE::MaxLanes(hwy::HWY_NAMESPACE::CappedTag<double, gradient_padding>{});
  for (std::size_t first = 0; first < size; first += packs * lanes)
    sum_packs<packs>(terms, blocks + first, cell, size, slopes + first);
}

BlockGradient block_gradient(int size) {
  return size == 16 ? find_block_gradient<16> : find_block_gradient<24>;
}

}  // namespace rarefy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarefy {

HWY_EXPORT(block_gradient);

BlockGradient select_block_gradient(int size) {
  return HWY_DYNAMIC_DISPATCH(block_gradient)(size);
}

}  // namespace rarefy
#endif

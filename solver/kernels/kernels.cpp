// Compiles the loops in kernels/ once for each instruction set, and picks one at run time.

#include "rarefy/solver/kernels/kernels.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include <cctype>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <numbers>
#include <string_view>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/resources.hpp"

#include "rarefy/core/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rarefy/solver/kernels/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarefy::HWY_NAMESPACE {

// Each part uses the ones before it.
#include "rarefy/solver/kernels/lanes.hpp"

#include "rarefy/solver/kernels/collision.hpp"
#include "rarefy/solver/kernels/gaussian.hpp"

#include "rarefy/solver/kernels/boundary.hpp"
#include "rarefy/solver/kernels/correction.hpp"
#include "rarefy/solver/kernels/flux.hpp"
#include "rarefy/solver/kernels/reconstruction.hpp"
#include "rarefy/solver/kernels/streaming.hpp"
#include "rarefy/solver/kernels/sweep.hpp"

#include "rarefy/solver/kernels/circles.hpp"

/// `space` is the dimension of the mesh, and `dimension` that of the velocities.
template <int space, int dimension, int parts, int ways>
Kernels kernels_for() {
  // Both ways of several parts would not fit few registers.
  constexpr int face_ways = std::min(ways, registers < 32 && parts > 1 ? 1 : 2);
  return {moments<dimension, parts, ways>,
          fill_gaussian<dimension, parts, ways>,
          fill_ellipsoid<dimension, parts>,
          gaussian_moments<dimension, parts>,
          blend<dimension, parts, ways>,
          relax<dimension, parts, ways>,
          move<dimension, parts, ways>,
          reconstruct<space, parts>,
          stream<space, parts>,
          add_rhie_chow<space, parts>,
          deliver_relaxed<dimension, parts, face_ways>,
          deliver<space, parts>,
          redistribute,
          add_difference,
          scale,
          outflow<space>,
          replace_inflow<space, parts>,
          upstream_deficit<dimension>,
          clip_upstream<dimension, parts>,

          to_single<dimension, parts>,
          add_single<dimension, parts>,
          sweep<space, parts, space != dimension>,
          temper<space, parts>,
          add_inflow<space, parts>,
          single_outflow<space>,
          single_flux<dimension, parts>};
}

template <int dimension, int parts>
Kernels kernels_for(const VelocityGrid& grid) {
  return grid.is_paired ? kernels_for<dimension, dimension, parts, 2>()
                        : kernels_for<dimension, dimension, parts, 1>();
}

void choose_kernels(const VelocityGrid& grid, Kernels& kernels) {
  if (grid.dimension == 2) {
    kernels = grid.parts == 3 ? kernels_for<2, 3>(grid) : kernels_for<2, 2>(grid);
  } else if (grid.angular) {
    kernels = grid.has_h() ? kernels_for<2, 3, 2, 1>() : kernels_for<2, 3, 1, 1>();
  } else {
    kernels = grid.has_h() ? kernels_for<3, 2>(grid) : kernels_for<3, 1>(grid);
  }
}

std::int64_t target() {
  return HWY_TARGET;
}

}  // namespace rarefy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarefy {

HWY_EXPORT(choose_kernels);
HWY_EXPORT(target);

namespace {

/// The instruction sets beyond the one that RAREFY_INSTRUCTIONS names.
std::int64_t excluded_targets() {
  const char* given = std::getenv("RAREFY_INSTRUCTIONS");
  std::string cap;
  for (const unsigned char letter : std::string_view(given == nullptr ? "" : given)) {
    if (std::isalnum(letter) != 0) cap += static_cast<char>(std::tolower(letter));
  }
  if (cap.empty() || cap == "avx512") return 0;
  // Highway gives the better sets the lower bits.
  if (cap == "avx2") return HWY_AVX2 - 1;
  if (cap == "sse4") return HWY_SSE4 - 1;
  throw_bad_input(std::string("RAREFY_INSTRUCTIONS is '") + given +
                  "'. Set it to avx512, avx2 or sse4, or unset it to use the best that there is.");
}

void cap_instructions() {
  static std::once_flag once;
  const std::int64_t excluded = excluded_targets();
  if (excluded != 0) std::call_once(once, hwy::DisableTargets, excluded);
}

}  // namespace

Kernels select_kernels(const VelocityGrid& grid) {
  cap_instructions();
  Kernels kernels{};
  HWY_DYNAMIC_DISPATCH(choose_kernels)(grid, kernels);
  return kernels;
}

std::string instruction_set() {
  cap_instructions();
  const std::int64_t chosen = HWY_DYNAMIC_DISPATCH(target)();
  return chosen == HWY_AVX3 || chosen == HWY_AVX3_DL ? "AVX-512" : hwy::TargetName(chosen);
}

#if defined(__x86_64__)
FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) {
  _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON);
}
FlushDenormals::~FlushDenormals() {
  _mm_setcsr(saved_);
}
#else
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace rarefy
#endif

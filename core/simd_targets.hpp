#pragma once

// For a file that Highway compiles once for each instruction set. Our loops keep vectors in arrays,
// which sizeless vector types do not allow.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)

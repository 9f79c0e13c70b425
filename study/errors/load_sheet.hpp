#pragma once

#include <span>
#include <string>
#include <vector>

#include "rarefy/study/errors/load_scales.hpp"
#include "rarefy/study/setup/setup.hpp"

// The loads of a whole solution, side by side with those of another. Errors here are absolute, and
// in reduced units.

namespace rarefy {

struct LoadSheet {
  /// Of the patches and the planes; then the same for each species.
  std::vector<PatchLoads> loads;
  /// See `load_scales`. Zero if no target holds for a load.
  std::vector<LoadErrors> scales;
  std::vector<MinorScales> minor;  ///< For each patch.
};

/// The solution needs no cells. Collective.
LoadSheet sheet_of(const Setup& setup, const Solution& solution);

/// Raises `errors` to `factor` times the difference of two solutions' loads.
void cover_change(std::span<const PatchLoads> first, std::span<const PatchLoads> second,
                  double factor, std::vector<LoadErrors>& errors);

/// The load that is furthest from its target.
struct WorstLoad {
  double error = 0;  ///< As a share of its scale.
  int patch = 0;
  const char* name = "";
};

WorstLoad worst_load(std::span<const LoadErrors> errors, std::span<const LoadErrors> scales);

/// Such as "the heat_flow of 'wall'".
std::string describe_load(const Setup& setup, const WorstLoad& load);

/// Each as a share of its load, and at most 1.
std::vector<LoadErrors> relative_errors(std::vector<LoadErrors> errors,
                                        std::span<const PatchLoads> loads);

}  // namespace rarefy

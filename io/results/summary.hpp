#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/results/harmonics.hpp"
#include "rarefy/quadrature/choice/quality.hpp"
#include "rarefy/solver/implicit.hpp"

namespace rarefy {

/// What summary.json reports, in reduced units.
struct Summary {
  struct Results {
    Totals totals;
    std::vector<PatchLoads> loads;
    SetQuality quality;
    Harmonics harmonics{};
    std::vector<LoadErrors> errors{};  ///< For each patch, if they are known.
    std::vector<PlaneFlows> planes{};
  };

  std::string status;
  std::string version;
  Method method = Method::velocities;
  std::string method_reason;
  std::int64_t rays = 0;
  std::string velocity_rule;
  std::size_t velocities = 0;
  double reference_length = 1;
  SetQuality quality_before;
  std::vector<std::string> warnings;
  std::optional<Results> results;  ///< A run that diverged has an error instead.
  std::string error;
  std::optional<ImplicitCounts> implicit{};
  std::int64_t rejected_steps = 0;  ///< Of automatic ones.
};

/// Not collective.
void write_summary(const std::filesystem::path& file, const Case& settings,
                   const Subdomain& subdomain, const RunRecord& record, const Summary& summary);

/// The boundary and line tables that a summary names, beside it. None if it cannot be read.
std::vector<std::filesystem::path> tables_in_summary(const std::filesystem::path& file);

}  // namespace rarefy

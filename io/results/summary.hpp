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

/// The velocity set of one gas, or of one species.
struct SetSummary {
  std::string rule;
  std::size_t velocities = 0;
  SetQuality before;
  SetQuality result;
};

/// What the stated errors of loads cover.
enum class ErrorSource { velocities, rays, mesh_and_method };

/// A sentence that says so, and what they leave out.
const char* describe(ErrorSource source);

/// What summary.json reports, in reduced units.
struct Summary {
  struct Results {
    Totals totals;
    std::vector<PatchLoads> loads;
    Harmonics harmonics{};
    /// If they are known: for each patch and, but for rays, each plane. Then the same for each
    /// species.
    std::vector<LoadErrors> errors{};
    std::vector<PlaneFlows> planes{};
    std::vector<Solution> species{};  ///< Without cells or faces.
  };

  std::string status;
  std::string version;
  Method method = Method::velocities;
  std::string method_reason;
  std::int64_t rays = 0;
  std::vector<SetSummary> sets;  ///< For each gas. Rays have none.
  /// The sizes of the smaller sets whose loads were found on the way, summed over the gases.
  std::vector<std::size_t> smaller_sets;
  double reference_length = 1;

  std::vector<std::string> warnings;
  std::optional<Results> results;  ///< A run that diverged has an error instead.
  std::string error;
  std::optional<ImplicitCounts> implicit{};
  std::int64_t rejected_steps = 0;  ///< Of automatic ones.

  [[nodiscard]] std::size_t velocities() const;
  [[nodiscard]] ErrorSource error_source() const {
    return method == Method::rays ? ErrorSource::rays : ErrorSource::velocities;
  }
};

/// Not collective.
void write_summary(const std::filesystem::path& file, const Case& settings,
                   const Subdomain& subdomain, const RunRecord& record, const Summary& summary);

/// The boundary and line tables that a summary names, beside it. None if it cannot be read.
std::vector<std::filesystem::path> tables_in_summary(const std::filesystem::path& file);

}  // namespace rarefy

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// What is compared of a solution, in reduced units.
struct SolutionSample {
  std::size_t velocities = 0;
  int cell_count = 0;  ///< Of the whole mesh that it was solved on.
  Solution solution;   ///< Its cells are this rank's own, of the first solution's mesh.
  std::int64_t rays = 0;
};

struct LoadChange {
  int patch = 0;
  std::string name;
  double value = 0;
  double refined = 0;
  double relative_change = 0;  ///< Signed, over the larger of the two.
  std::string species{};       ///< Empty for the whole gas.
};

struct FieldChange {
  std::string name;
  double largest_change = 0;
  double relative_change = 0;  ///< In the L2 norm, by volume.
};

/// How a solution moved when its velocity set or mesh was refined, in the case's units. Loads and
/// fields that are zero in both, to within the solver's tolerance, are left out.
struct Refinement {
  std::size_t velocities = 0;
  std::size_t refined_velocities = 0;
  int cells = 0;
  int refined_cells = 0;
  std::int64_t rays = 0;
  std::int64_t refined_rays = 0;
  std::vector<LoadChange> loads;
  std::vector<FieldChange> fields;
};

/// Collective.
Refinement compare_solutions(const Subdomain& subdomain, const SolutionSample& first,
                             const SolutionSample& refined, const Case& settings, double tolerance);

/// Not collective.
void write_refinement(const std::filesystem::path& file, const Refinement& refinement,
                      const std::vector<Patch>& patches);

}  // namespace rarefy

#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarefy/solver/flow.hpp"
#include "rarefy/solver/rays/drawing/sampling.hpp"
#include "rarefy/solver/resources.hpp"

// Checkpoints hold the whole distribution in the mesh's own cell order, so any count of ranks can
// read them. docs/cluster.md gives the format. Every call is collective, and all ranks throw
// together: bad input for a damaged or foreign file, a system failure for a full disk.

namespace rarefy {

/// The reduced units, measured in the case's own. All are 1 for a case in reduced units.
struct ReferenceScales {
  double density = 1;
  double temperature = 1;
  double speed = 1;
};

/// What automatic steps carry from one to the next. All are zero before the first.
struct StepMemory {
  double next_step = 0;
  double amplitude = 0;  ///< Of the flow's change so far, against which errors are judged.
  double error = 0;      ///< The sum of the steps' estimates.
};

/// How far a run has come, in reduced units.
struct RunRecord {
  SolverMode mode = SolverMode::steady;
  std::int64_t iterations = 0;  ///< Steps or iterations since the start of the first run.
  double time = 0;
  double residual = 0;
  double initial_mass = 0;
  double solve_seconds = 0;
  /// The text of history.csv up to here. Only the root's is written, and only the root reads it.
  std::string history{};
  /// The rule of each gas's velocity set, as text. `read_checkpoint_velocities` reads them back.
  std::vector<std::string> velocity_rules{};
  StepMemory steps{};
};

/// Replaces `file` in one step, once the new one is whole and on the disk.
void write_checkpoint(const std::filesystem::path& file, const Flow& flow, const RunRecord& record,
                      const ReferenceScales& scales);

/// Restores the flow, which needs no state before. The mesh, species, velocity sets, scales and
/// count of values in a cell must be those of the checkpoint.
RunRecord read_checkpoint(const std::filesystem::path& file, Flow& flow,
                          const ReferenceScales& scales);

/// A run by rays has no distribution. Its state is which rays to draw next.
struct StoredRays {
  RunRecord record;
  std::vector<Sampling> samplings;  ///< For each gas.
};

void write_ray_checkpoint(const std::filesystem::path& file, const Subdomain& subdomain,
                          const Mixture& mixture, const Solution& solution, const StoredRays& rays,
                          const ReferenceScales& scales);

/// Nothing if the checkpoint is one of velocities. Only the mesh must be its own.
std::optional<StoredRays> read_ray_checkpoint(const std::filesystem::path& file,
                                              const Subdomain& subdomain);

struct StoredVelocities {
  VelocitySet set;
  std::string rule;  ///< Empty if the writer gave none.
};

/// For each gas. Only the mesh and the species must be those of the checkpoint.
std::vector<StoredVelocities> read_checkpoint_velocities(const std::filesystem::path& file,
                                                         const Subdomain& subdomain,
                                                         const Mixture& mixture);

/// The gas in each owned cell, converted to `scales`, for `Flow::initialise`. Only the mesh must be
/// that of the checkpoint.
std::vector<GasState> read_checkpoint_states(const std::filesystem::path& file,
                                             const Subdomain& subdomain,
                                             const ReferenceScales& scales);

/// The same for each species of the mixture, by its name, and in its own units. One that the file
/// lacks gets no states.
std::vector<std::vector<GasState>> read_species_states(const std::filesystem::path& file,
                                                       const Subdomain& subdomain,
                                                       const Mixture& mixture,
                                                       const ReferenceScales& scales);

}  // namespace rarefy

#pragma once

#include <cstdint>
#include <memory>

#include "rarefy/solver/flow.hpp"

namespace rarefy {

/// For boundaries that change: the steps of a call follow `taken` of the same length from `start`.
struct Clock {
  double start = 0;
  std::int64_t taken = 0;
};

/// The time step of a TransientSolver, found without making a flow. Collective.
double explicit_time_step(const Subdomain& subdomain, const Problem& problem);

/// Marches a flow with the discrete unified gas kinetic scheme. Every call is collective.
class TransientSolver {
 public:
  explicit TransientSolver(Flow& flow);
  ~TransientSolver();
  TransientSolver(const TransientSolver&) = delete;
  TransientSolver& operator=(const TransientSolver&) = delete;

  /// The step that the scheme's CFL number allows. It depends on the mesh and velocities alone.
  [[nodiscard]] double time_step() const;

  /// Takes `steps` steps of `time_step`, which may differ between calls; the result does not depend
  /// on how steps are grouped into calls. Ranks meet only at the end, where all throw a diverged
  /// Error if any cell broke down. Returns the RMS relative change of density, velocity and
  /// temperature in the last step. With no steps it only brings the boundary fields up to date.
  double advance(int steps, double time_step, const Clock& clock = {});

 private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rarefy

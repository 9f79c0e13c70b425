#pragma once

#include <limits>
#include <string>

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/boundary/boundaries.hpp"
#include "rarefy/solver/transport/plane_meters.hpp"
#include "rarefy/solver/transport/slopes.hpp"

namespace rarefy {

/// The state behind a Flow, and what both solvers need to advance it.
struct Discretisation {
  Discretisation(const Subdomain& subdomain, Problem description);

  [[nodiscard]] Moments moments(int cell) const { return kernels.moments(grid, values[cell]); }
  /// Of the stored variable.
  [[nodiscard]] SourceMoments measure(int cell) const { return model->measure(moments(cell)); }
  /// `states` has an entry for each owned cell.
  void set_equilibrium(std::span<const GasState> states);
  /// How a gas with these moments of f - lag Omega collides, with no other species about.
  [[nodiscard]] Surroundings alone(const SourceMoments& stored, double lag) const;
  /// From now on it is a species of a mixture, and has `surroundings`.
  void join_mixture();
  [[nodiscard]] bool is_mixed() const { return !surroundings.empty(); }
  /// The true one of a physical gas in a local cell.
  [[nodiscard]] double relaxation_time(int cell, const GasState& state) const {
    return is_mixed() ? surroundings[cell].true_time : problem.gas.relaxation_time(state);
  }

  [[nodiscard]] double curvature_share(int cell, const GasState& state, double knudsen) const {
    const bool is_shared = is_mixed() && knudsen < 1;
    return slopes.curvature_share(cell, is_shared ? surroundings[cell].as_viscous(state) : state,
                                  knudsen);
  }

  [[nodiscard]] const Anisotropy* target_stress(int cell) const {
    return is_mixed() ? &target_stresses[cell] : nullptr;
  }

  const Subdomain& mesh;
  Problem problem;
  std::unique_ptr<GasModel> model;
  VelocityGrid grid;
  Kernels kernels;
  Collision collision;
  Boundaries boundaries;

  BlockArray<double> values;  ///< For each local cell: f - (stored_time_step / 2) Omega.
  double stored_time_step = 0;
  std::span<const SourceMoments> known_moments{};  ///< Empty, unless KnownMoments lends them.
  std::vector<Surroundings> surroundings;          ///< In a mixture, for each local cell.
  std::vector<Anisotropy> target_stresses;         ///< The same. They belong to those targets.
  std::vector<double> crossing_times;
  std::vector<double> thicknesses;  ///< For each reconstructed cell: volume over largest face.
  Slopes slopes;
  PlaneMeters meters;
};

/// While it lives the distribution stays as it is, and need not be read for its totals.
class KnownMoments {
 public:
  /// `moments` are those of each owned cell.
  KnownMoments(Discretisation& flow, std::span<const SourceMoments> moments) : flow_(flow) {
    flow.known_moments = moments;
  }
  ~KnownMoments() { flow_.known_moments = {}; }
  KnownMoments(const KnownMoments&) = delete;
  KnownMoments& operator=(const KnownMoments&) = delete;

 private:
  Discretisation& flow_;
};

/// For each reconstructed cell: the time in which the fastest velocity empties it.
std::vector<double> find_crossing_times(const Subdomain& mesh, const VelocityGrid& grid);
VelocityGrid::Symmetry symmetry_of(const Subdomain& mesh, const Problem& problem);

/// A cell's centre, for messages.
std::string describe_place(const Subdomain& mesh, int cell);

/// Remembers the first cell whose state is not that of a gas.
class BreakdownWatch {
 public:
  explicit BreakdownWatch(const Discretisation& flow) : flow_(flow) {}

  /// True if the state is physical. A vacuum is not, but is no breakdown.
  bool check(int cell, const GasState& state) { return is_physical(state) || note(cell, state); }
  void count_step() { ++step_; }
  /// Collective. If any rank saw a breakdown, every rank throws a diverged Error for the earliest.
  void report(const char* finding = "the solution diverged") const;

 private:
  bool note(int cell, const GasState& state);

  const Discretisation& flow_;
  double step_ = 0;
  double broken_step_ = std::numeric_limits<double>::infinity();
  int cell_ = no_cell;
  GasState state_;
};

}  // namespace rarefy

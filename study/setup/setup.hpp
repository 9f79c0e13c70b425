#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "rarefy/io/case/case_file.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/results/line_sampler.hpp"
#include "rarefy/io/results/mesh_spool.hpp"
#include "rarefy/quadrature/choice/quality.hpp"
#include "rarefy/study/job.hpp"
#include "rarefy/study/observer.hpp"
#include "rarefy/study/setup/method.hpp"

// The steps from a case file to a problem that is ready to solve. All are collective, refuse
// bad input on every rank, and write no output.

namespace rarefy {

inline constexpr const char* checkpoint_name = "checkpoint.h5";

/// The same answer on every rank, whatever their own view of the disk.
bool exists_on_root(const std::filesystem::path& file, const Communicator& communicator);

/// Whether the case is to be solved by these ranks, and must therefore fit in their memory.
enum class Placement { here, elsewhere };

/// A case, read and spread over the ranks, before a velocity set is made for it.
struct Setup {
  Setup(CaseInput given, Observer& observer, Placement where = Placement::here,
        const MeshChange& change = {});
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  CaseInput input;
  Placement placement;
  Case settings;
  Subdomain subdomain;
  MeshSpool mesh;  ///< On the root.
  std::vector<LineSampler> samplers;
  std::vector<PlaneCut> planes;
  FlowConditions conditions;
  bool start_is_a_guess = false;  ///< The initial state is not among the conditions.
  bool is_swirl_free = false;     ///< The flow is axisymmetric, and nothing turns about the axis.
  VelocityRule rule;              ///< The case's own, or the automatic choice.
  MethodChoice method;

  [[nodiscard]] const Communicator& communicator() const { return subdomain.communicator; }
  /// Meshes the volume of a drawing that has bare facets so far. The method stays.
  void fill_volume(Observer& observer);
  /// Keeps any swirl that the gas in a checkpoint has.
  void continue_from(const std::filesystem::path& checkpoint);
  /// How many of a set's velocities the solver needs.
  [[nodiscard]] std::size_t in_use(std::size_t velocities) const {
    return is_swirl_free ? velocities / 2 : velocities;
  }
  [[nodiscard]] double reference_length() const;
  [[nodiscard]] ReferenceScales scales() const;
  [[nodiscard]] RuleUnits rule_units() const;
  // These two refer to the setup, so must not outlive it.
  [[nodiscard]] std::vector<BoundaryCondition> boundaries() const;
  [[nodiscard]] StateField initial_state() const;

 private:
  void load(Observer& observer, const MeshChange& change);
};

/// How an automatic set came to be.
struct Choice {
  double angle_factor = 1;
  bool has_settled_rays = false;  ///< Fewer angles gave the same loads.
  bool is_from_checkpoint = false;
  bool is_stale = false;  ///< It was chosen for another case.
};

/// The case with one velocity rule.
struct Plan {
  VelocityRule rule;
  Problem problem;
  SetQuality quality;
  std::vector<std::string> warnings;  ///< About the velocity set.
  double largest_rank_bytes = 0;
  double total_bytes = 0;
  std::optional<Choice> choice{};  ///< Only a set that has one may change during the run.
};

/// Ends a warning about an automatic set.
inline constexpr const char* limits_reached =
    "The automatic choice is at its limit; `rarefy refine` measures the error in a steady case.";

// These refuse a rule that cannot hold the flow or does not fit in memory.

/// With the case's own rule, or the automatic choice.
Plan make_plan(const Setup& setup);
/// With a rule that stays as it is.
Plan make_plan(const Setup& setup, const VelocityRule& rule);
Plan make_automatic_plan(const Setup& setup, const VelocityRule& rule, const Choice& choice);

/// With a set that exists already. It is refused only for lack of memory, and gets no warnings.
Plan make_unchecked_plan(const Setup& setup, const VelocityRule& rule, VelocitySet set);

/// The state in each owned cell, from [initial] or another run.
std::vector<GasState> given_start(const Setup& setup);
/// That state for velocities to start from. A mere guess that the case's set cannot hold takes the
/// velocity and temperature of an opening.
std::vector<GasState> starting_states(const Setup& setup);

}  // namespace rarefy

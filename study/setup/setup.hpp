#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "rarefy/io/case/case_file.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/results/line_sampler.hpp"
#include "rarefy/io/results/mesh_spool.hpp"
#include "rarefy/quadrature/choice/quality.hpp"
#include "rarefy/solver/each_gas.hpp"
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

/// One for each gas.
using VelocityRules = std::vector<VelocityRule>;

/// One gas, a whole mixture or one of its species, in its own units.
struct GasSetup {
  std::string name;  ///< Of a species.
  Case settings;
  FlowConditions conditions;
  VelocityRule rule;  ///< The case's own, or the automatic choice. A whole mixture has none.

  [[nodiscard]] ReferenceScales scales() const;
  [[nodiscard]] RuleUnits rule_units() const;
  /// As a table of the case file.
  [[nodiscard]] std::string table_of(const VelocityRule& other) const;
  /// Says which species a message is about.
  [[nodiscard]] std::string about(const std::string& message) const;
  // These two refer to the setup, so must not outlive it.
  [[nodiscard]] std::vector<BoundaryCondition> boundaries() const;
  [[nodiscard]] StateField initial_state() const;
};

/// A case, read and spread over the ranks, before a velocity set is made for it.
struct Setup : GasSetup {
  Setup(CaseInput given, Observer& observer, Placement where = Placement::here,
        const MeshChange& change = {});
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  CaseInput input;
  Placement placement;
  std::vector<GasSetup> species;
  Subdomain subdomain;
  MeshSpool mesh;  ///< On the root.
  std::vector<LineSampler> samplers;
  std::vector<PlaneCut> planes;
  bool start_is_a_guess = false;  ///< The initial state is not among the conditions.
  bool is_swirl_free = false;     ///< The flow is axisymmetric, and nothing turns about the axis.
  MethodChoice method;

  [[nodiscard]] const Communicator& communicator() const { return subdomain.communicator; }
  /// Those that have a velocity set each: the species, or else the one gas.
  [[nodiscard]] std::span<const GasSetup> gases() const {
    return species.empty() ? std::span(static_cast<const GasSetup*>(this), 1) : species;
  }
  [[nodiscard]] std::span<GasSetup> gases() {
    return species.empty() ? std::span(static_cast<GasSetup*>(this), 1) : species;
  }
  [[nodiscard]] VelocityRules rules() const;
  /// Meshes the volume of a drawing that has bare facets so far. The method stays.
  void fill_volume(Observer& observer);
  /// Keeps any swirl that the gas in a checkpoint has.
  void continue_from(const std::filesystem::path& checkpoint);
  /// How many of a set's velocities the solver needs.
  [[nodiscard]] std::size_t in_use(std::size_t velocities) const {
    return is_swirl_free ? velocities / 2 : velocities;
  }
  [[nodiscard]] std::vector<std::size_t> in_use(std::span<const std::size_t> sizes) const;
  [[nodiscard]] double reference_length() const;

 private:
  void load(Observer& observer, const MeshChange& change);
};

/// From [initial] or another run.
GasStates given_start(const Setup& setup);
/// Those states for velocities to start from. A mere guess that the case's set cannot hold takes
/// the velocity and temperature of an opening.
GasStates starting_states(const Setup& setup);

}  // namespace rarefy

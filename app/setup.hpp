#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "command.hpp"
#include "rarefy/io/case/case_file.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/results/line_sampler.hpp"
#include "rarefy/io/results/mesh_spool.hpp"
#include "rarefy/quadrature/quality.hpp"

// The steps from a command line to a problem that is ready to solve. All are collective, refuse
// bad input on every rank, and write no output.

namespace rarefy {

/// The --set option, which every command that reads a case takes.
Option set_option();

/// Whether the case is to be solved by these ranks, and must therefore fit in their memory.
enum class Placement { here, elsewhere };

/// A case, read and spread over the ranks, before a velocity set is made for it.
struct Setup {
  /// Reads the first operand, with the --set options.
  explicit Setup(const Arguments& arguments, Placement where = Placement::here,
                 const MeshChange& change = {});
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  std::filesystem::path file;
  Placement placement;
  Case settings;
  Subdomain subdomain;
  MeshSpool mesh;  ///< On the root.
  std::vector<LineSampler> samplers;
  FlowConditions conditions;
  VelocityRule rule;  ///< The case's own, or the automatic choice.

  [[nodiscard]] const Communicator& communicator() const { return subdomain.communicator; }
  [[nodiscard]] double reference_length() const;
  [[nodiscard]] ReferenceScales scales() const;
  [[nodiscard]] RuleUnits rule_units() const;
  // These two refer to the setup, so must not outlive it.
  [[nodiscard]] std::vector<BoundaryCondition> boundaries() const;
  [[nodiscard]] StateField initial_state() const;
};

/// The case with one velocity rule.
struct Plan {
  VelocityRule rule;
  Problem problem;
  SetQuality quality;
  std::vector<std::string> warnings;  ///< About the velocity set.
  double largest_rank_bytes = 0;
  double total_bytes = 0;
};

/// Refuses a rule that cannot hold the flow or does not fit in memory.
Plan make_plan(const Setup& setup, const VelocityRule& rule);

/// The state that a fresh run starts from in each owned cell, from [initial] or another run.
std::vector<GasState> starting_states(const Setup& setup);

}  // namespace rarefy

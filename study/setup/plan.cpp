#include "rarefy/study/setup/plan.hpp"

#include <algorithm>
#include <numeric>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/boundary/seams.hpp"
#include "rarefy/study/setup/memory.hpp"

namespace rarefy {
namespace {

constexpr const char* beyond_any_set =
    "This is the largest set that is chosen automatically: one set cannot both reach the fastest "
    "gas and resolve the coldest. Bring the case's temperatures and speeds closer together.";

/// The sets are made only once they are known to fit.
void require_room_for_rules(const Setup& setup, const VelocityRules& rules) {
  std::vector<std::size_t> sizes;
  for (const VelocityRule& rule : rules)
    sizes.push_back(count_nodes(rule, setup.conditions.dimension));
  require_room(setup, sizes);
}

}  // namespace

VelocityRules Plan::rules() const {
  VelocityRules all;
  for (const SetPlan& own : sets) all.push_back(own.rule);
  return all;
}

std::vector<std::size_t> Plan::sizes() const {
  std::vector<std::size_t> all;
  for (const SetPlan& own : sets) all.push_back(own.set.size());
  return all;
}

std::size_t Plan::velocities() const {
  std::size_t count = 0;
  for (const SetPlan& own : sets) count += own.set.size();
  return count;
}

std::vector<std::string> Plan::warnings() const {
  std::vector<std::string> all;
  for (const SetPlan& own : sets) all.insert(all.end(), own.warnings.begin(), own.warnings.end());
  return all;
}

Footprint require_room(const Setup& setup, std::span<const std::size_t> sizes) {
  const Subdomain& subdomain = setup.subdomain;
  const Communicator& world = setup.communicator();
  const Case& settings = setup.settings;
  const auto owned = static_cast<std::size_t>(subdomain.owned_cell_count);
  const double cells = subdomain.global_cell_count;
  const double bytes =
      rank_memory({.dimension = subdomain.dimension,
                   .owned_cells = owned,
                   .halo_cells = subdomain.cells.size() - owned,
                   .ranks = world.size()},
                  setup.in_use(sizes), settings) +
      (world.is_root() ? whole_mesh_memory(cells, subdomain.dimension, settings) : 0);
  const double machine_bytes = sum_on_machine(bytes, world);
  world.together([&] {
    const bool is_here = setup.placement == Placement::here;
    if (is_here)
      require_memory(bytes, machine_bytes, cells, std::reduce(sizes.begin(), sizes.end()));
    require_indices(cells, is_here ? owned : 0, subdomain.dimension, settings);
  });
  return {world.max(bytes), world.sum(bytes)};
}

SetPlan adopt_set(const Setup& setup, const GasSetup& gas, const VelocityRule& rule,
                  VelocitySet set) {
  SetPlan plan{rule, std::move(set), {}};
  setup.communicator().together([&] {
    for (const Seam& seam : setup.subdomain.seams)
      find_turned_nodes(plan.set, seam.axis, seam.angle);
    plan.quality = assess(plan.set, gas.conditions);
  });
  return plan;
}

SetPlan plan_set(const Setup& setup, const GasSetup& gas, const VelocityRule& rule,
                 const std::optional<Choice>& choice) {
  VelocitySet set;
  setup.communicator().together([&] { set = make_velocity_set(rule, gas.conditions.dimension); });
  SetPlan plan = adopt_set(setup, gas, rule, std::move(set));
  setup.communicator().together([&] {
    try {
      require_usable(plan.quality, rule, gas.rule_units(), choice ? beyond_any_set : "");
    } catch (const Error& error) {
      throw Error(error.failure(), gas.about(error.what()));
    }
  });
  plan.choice = choice;
  // No run ends below the usual set with a fault in its own.
  if (choice && choice->rung < 0) return plan;
  for (const std::string& warning :
       quality_warnings(plan.quality, rule, gas.rule_units(), choice ? limits_reached : "")) {
    plan.warnings.push_back(gas.about(warning));
  }
  return plan;
}

SetPlan plan_set(const Setup& setup, const GasSetup& gas) {
  return plan_set(
      setup, gas, gas.rule,
      gas.settings.rule ? std::nullopt : std::optional(Choice{gas.conditions.angle_factor}));
}

Plan join_sets(const Setup& setup, std::vector<SetPlan> sets) {
  const Case& settings = setup.settings;
  Plan plan{std::move(sets),
            {settings.gas,
             {},
             setup.boundaries(),
             settings.acceleration,
             settings.solver.scheme,
             setup.is_swirl_free,
             setup.planes,
             settings.mixture},
            {}};
  plan.memory = require_room(setup, plan.sizes());
  if (!settings.is_mixture()) plan.problem.velocities = plan.sets[0].set;
  for (std::size_t a = 0; a < setup.species.size(); ++a) {
    plan.problem.species.push_back({plan.sets[a].set, setup.species[a].boundaries()});
  }
  return plan;
}

Plan make_plan(const Setup& setup) {
  require_room_for_rules(setup, setup.rules());
  std::vector<SetPlan> sets;
  for (const GasSetup& gas : setup.gases()) sets.push_back(plan_set(setup, gas));
  return join_sets(setup, std::move(sets));
}

Plan make_plan(const Setup& setup, const VelocityRules& rules) {
  require_room_for_rules(setup, rules);
  std::vector<SetPlan> sets;
  for (std::size_t a = 0; a < rules.size(); ++a) {
    sets.push_back(plan_set(setup, setup.gases()[a], rules[a], std::nullopt));
  }
  return join_sets(setup, std::move(sets));
}

}  // namespace rarefy

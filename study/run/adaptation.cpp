#include "rarefy/study/run/adaptation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "rarefy/solver/mixed_solution.hpp"
#include "rarefy/solver/transfer/transfer.hpp"
#include "rarefy/study/errors/set_error.hpp"

namespace rarefy {
namespace {

constexpr int steady_period = 5;
/// Loads that had settled before they had converged may then be this much further off.
constexpr double slack = 1.5;

void carry_over(const Flow& flow, bool has_new_set, Flow& changed) {
  std::optional<Transfer> transfer;
  if (has_new_set) transfer.emplace(flow.problem().velocities, changed.problem().velocities);
  std::vector<double> from(flow.values_per_cell());
  std::vector<double> to(changed.values_per_cell());
  for (int cell = 0; cell < flow.subdomain().owned_cell_count; ++cell) {
    flow.read_cell(cell, from);
    if (transfer) transfer->apply(from, to);
    changed.write_cell(cell, transfer ? to : from);
  }
}

}  // namespace

Solution measure_loads(const Flow& flow) {
  const auto loads_of = [](const Flow& gas) {
    return Solution{{}, gas.boundary_fields(), gas.patch_loads(), gas.totals(), gas.plane_flows()};
  };
  if (flow.species_count() == 0) return loads_of(flow);
  std::vector<Solution> parts;
  for (std::size_t a = 0; a < flow.species_count(); ++a) parts.push_back(loads_of(flow.species(a)));
  return mix_solutions(flow.problem(), std::move(parts), flow.subdomain(),
                       flow.subdomain().communicator);
}

std::vector<std::size_t> present_gases(const Flow& flow) {
  if (flow.species_count() == 0) return {0};
  std::vector<double> amounts(flow.species_count());
  for (std::size_t a = 0; a < amounts.size(); ++a) amounts[a] = flow.species(a).totals().mass;
  std::vector<std::size_t> present;
  for (std::size_t a = 0; a < amounts.size(); ++a) {
    if (!is_absent(amounts[a], std::reduce(amounts.begin(), amounts.end()))) present.push_back(a);
  }
  return present;
}

Adaptation::Adaptation(const Setup& setup, const Plan& plan)
    : setup_(setup), climb_(plan.climb), sizes_(plan.sizes()) {
  for (std::size_t a = 0; a < plan.sets.size(); ++a) {
    watches_.emplace_back(setup, a, plan.sets[a], sizes_);
    is_automatic_ = is_automatic_ || plan.sets[a].choice;
  }
}

std::vector<SetPlan> Adaptation::sets() const {
  std::vector<SetPlan> all;
  for (const SetWatch& watch : watches_) all.push_back(watch.plan());
  return all;
}

VelocityRules Adaptation::rules() const {
  VelocityRules all;
  for (const SetWatch& watch : watches_) all.push_back(watch.plan().rule);
  return all;
}

int Adaptation::period(std::int64_t count) const {
  if (!is_automatic_) return 0;
  // Loads that have settled are checked again when they converge.
  if (setup_.settings.solver.mode == SolverMode::steady)
    return climb_.has_settled ? 8 * steady_period : steady_period;
  if (setup_.settings.solver.time_step) return 1;
  // A flow changes fastest at its start.
  return static_cast<int>(
      std::clamp<std::uint64_t>(std::bit_floor(static_cast<std::uint64_t>(count)) / 8, 4, 128));
}

bool Adaptation::check_start(const Flow& flow) {
  bool changes = false;
  for (std::size_t a = 0; a < watches_.size(); ++a)
    changes |= watches_[a].check_start(gas_of(flow, a));
  return changes;
}

bool Adaptation::check(const Flow& flow, const Vec3& drift) {
  bool changes = false;
  for (const std::size_t a : present_gases(flow)) {
    const double speed = setup_.gases()[a].settings.units.speed() / setup_.settings.units.speed();
    changes |= watches_[a].check(gas_of(flow, a), drift / speed);
  }
  return changes;
}

bool Adaptation::check_states(const Flow& flow) {
  bool changes = false;
  for (const std::size_t a : present_gases(flow)) changes |= watches_[a].check_end(gas_of(flow, a));
  return changes;
}

bool Adaptation::is_climbing() const {
  return is_automatic_ && setup_.settings.solver.mode == SolverMode::steady && !climb_.has_settled;
}

bool Adaptation::is_on_the_way(const Flow& flow) const {
  return is_automatic_ && std::ranges::any_of(present_gases(flow), [this](std::size_t a) {
           return watches_[a].is_on_the_way();
         });
}

std::vector<SetPlan> Adaptation::present_sets(const Flow& flow) const {
  std::vector<SetPlan> present;
  for (const std::size_t a : present_gases(flow)) present.push_back(watches_[a].plan());
  return present;
}

bool Adaptation::go_up(const Flow& flow, std::vector<PatchLoads> loads, const std::string& reason) {
  // A gas that stayed would be compared with itself.
  std::vector<std::size_t> gases = present_gases(flow);
  std::erase_if(gases, [this](std::size_t a) { return !watches_[a].plan().choice; });
  const auto climbs = [&](std::size_t a) { return watches_[a].climb(gas_of(flow, a), reason); };
  if (gases.empty() || !std::ranges::all_of(gases, climbs)) {
    for (const std::size_t a : gases) watches_[a].stay();
    return false;
  }
  std::size_t size = 0;
  for (const SetWatch& watch : watches_) size += setup_.in_use(watch.plan().set.size());
  climb_.sizes.push_back(size);
  climb_.loads = std::move(loads);
  climb_.angles = count_angles(present_sets(flow));
  climb_.has_settled = false;
  return true;
}

bool Adaptation::check_loads(const Flow& flow) {
  if (!is_automatic_) return false;
  LoadSheet sheet = sheet_of(setup_, measure_loads(flow));
  const SetError found = estimate_set_error(setup_, present_sets(flow), sheet, climb_);
  const double allowed = allowed_set_error(setup_) * (climb_.has_settled ? slack : 1);
  const bool has_moved = setup_.communicator().any(found.worst.error > allowed);
  const auto may_end = [&](std::size_t a) {
    const bool is_small = watches_[a].rung() < 0;
    if (is_small && found.errors.empty()) return false;
    return (climb_.has_settled && !is_small && !watches_[a].is_on_the_way()) ||
           watches_[a].may_be_last(gas_of(flow, a));
  };
  if (has_moved || !std::ranges::all_of(present_gases(flow), may_end)) {
    const std::string reason =
        has_moved ? fmt::format("{} may be off by {:.2g} %", describe_load(setup_, found.worst),
                                100 * found.worst.error)
                  : "the loads are known for this set";
    if (go_up(flow, std::move(sheet.loads), reason)) return true;
  }
  climb_.has_settled = true;
  return check_states(flow);
}

bool Adaptation::check_stall(const Flow& flow) {
  if (!is_automatic_) return false;
  const bool is_small =
      is_on_the_way(flow) || std::ranges::any_of(present_gases(flow), [this](std::size_t a) {
        return watches_[a].rung() < 0;
      });
  return (is_small && go_up(flow, sheet_of(setup_, measure_loads(flow)).loads,
                            "the iteration is slow with this set")) ||
         check_states(flow);
}

std::vector<LoadErrors> Adaptation::errors(const Flow& flow,
                                           std::vector<std::string>& warnings) const {
  const LoadSheet sheet = sheet_of(setup_, measure_loads(flow));
  auto [errors, worst] = estimate_set_error(setup_, present_sets(flow), sheet, climb_);
  if (worst.error > slack * allowed_set_error(setup_)) {
    warnings.push_back(fmt::format("The velocity set leaves an error of about {:.2g} % in {}. {}",
                                   100 * worst.error, describe_load(setup_, worst),
                                   limits_reached));
  }
  // They would leave out the error of a species' own rule.
  if (std::ranges::any_of(watches_, [](const SetWatch& watch) { return !watch.plan().choice; }))
    errors.clear();
  return with_shared_error(setup_, relative_errors(std::move(errors), sheet.loads));
}

void Adaptation::change(Flow& flow, const std::string& position, Observer& observer) {
  std::vector<bool> has_new_set;
  for (SetWatch& watch : watches_) has_new_set.push_back(watch.change(position, observer));
  Flow changed(flow.subdomain(), join_sets(setup_, sets()).problem);
  setup_.communicator().together([&] {
    for (std::size_t a = 0; a < watches_.size(); ++a) {
      carry_over(gas_of(flow, a), has_new_set[a], gas_of(changed, a));
    }
  });
  changed.set_stored_time_step(flow.stored_time_step());
  flow.swap(changed);
}

std::vector<SetQuality> Adaptation::review(const Flow& flow, bool complete,
                                           std::vector<std::string>& warnings) const {
  std::vector<SetQuality> qualities(watches_.size());
  for (const std::size_t a : present_gases(flow)) {
    qualities[a] = survey_result(gas_of(flow, a), setup_.gases()[a].conditions).quality;
    std::ranges::copy(watches_[a].warnings(qualities[a], complete), std::back_inserter(warnings));
  }
  return qualities;
}

}  // namespace rarefy

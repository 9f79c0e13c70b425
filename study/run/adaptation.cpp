#include "rarefy/study/run/adaptation.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "rarefy/quadrature/mapping/transfer.hpp"
#include "rarefy/study/survey/velocity_survey.hpp"

namespace rarefy {
namespace {

constexpr int steady_period = 5;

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

Adaptation::Adaptation(const Setup& setup, const Plan& plan) : setup_(setup), sizes_(plan.sizes()) {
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
  if (setup_.settings.solver.mode == SolverMode::steady) return steady_period;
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

bool Adaptation::check_end(const Flow& flow, bool has_converged) {
  bool changes = false;
  for (const std::size_t a : present_gases(flow)) {
    changes |= watches_[a].check_end(flow, has_converged);
  }
  return changes;
}

bool Adaptation::may_need_angles() const {
  return std::ranges::any_of(watches_, &SetWatch::may_need_angles);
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

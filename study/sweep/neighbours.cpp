#include "rarefy/study/sweep/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady.hpp"
#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/sweep/extrapolation.hpp"

namespace rarefy {
namespace {

using Answer = Neighbours::Answer;
using Origin = Neighbours::Origin;

/// Answers are compared relative to their fresh starts. That gives a closed chamber the mass of its
/// own case, and undoes a mere change of the reference state.
FlowScale scale_between(const Origin& from, const Origin& to, const Communicator& world) {
  const auto ratio = [&](double GasState::*member) {
    const auto total = [&](const Origin& origin) {
      double sum = 0;
      for (const GasState& state : origin.start) sum += state.*member;
      return world.sum(sum);
    };
    return total(to) / total(from);
  };
  return {ratio(&GasState::density),
          from.speed == to.speed ? 1 : std::sqrt(ratio(&GasState::temperature))};
}

/// If not, the chambers of a mesh may have other shares of its mass.
bool starts_are_proportional(const Origin& from, const Origin& to, const Communicator& world) {
  const double factor = scale_between(from, to, world).density;
  return !world.any(!std::ranges::equal(from.start, to.start, [&](const auto& a, const auto& b) {
    return std::abs(factor * a.density - b.density) <= 1e-11 * b.density;
  }));
}

bool is_same_cell(const Cell& a, const Cell& b) {
  return a.centre == b.centre && a.volume == b.volume;
}

bool fits_in_memory(const Plan& plan, double more_bytes, const Communicator& world) {
  const double share = plan.memory.total_bytes / world.size();
  const double machine_bytes = sum_on_machine(share + more_bytes, world);
  try {
    world.together(
        [&] { require_memory(plan.memory.largest_rank_bytes + more_bytes, machine_bytes, 0, 0); });
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// With a margin, since the velocity set may grow during the run.
double bytes_to_hold(std::size_t values) {
  return 2.0 * sizeof(double) * static_cast<double>(values);
}

/// Before its first iteration, the solver warns only of a steady state that the start decides.
bool answer_depends_on_start(Flow& flow) {
  return !solve_steady(flow, {.max_iterations = 0, .mass = {}}).warnings.empty();
}

/// Density, momentum, pressure and heat flux.
using Moments = std::array<double, 8>;

Moments moments_of(const CellFields& cell, const FlowScale& scale) {
  const double density = scale.density * cell.state.density;
  const Vec3 momentum = density * scale.speed * cell.state.velocity;
  const double energy_unit = scale.density * scale.speed * scale.speed;
  const Vec3 heat = energy_unit * scale.speed * cell.heat_flux;
  return {density,     energy_unit * cell.state.pressure(),
          momentum[0], momentum[1],
          momentum[2], heat[0],
          heat[1],     heat[2]};
}

/// The answers on one line, scaled for the run to come.
struct Basis {
  std::vector<const Answer*> answers;
  std::vector<FlowScale> scales;

  [[nodiscard]] std::size_t size() const { return answers.size(); }
  [[nodiscard]] Moments moments(std::size_t answer, std::size_t cell) const {
    return moments_of(answers[answer]->fields[cell], scales[answer]);
  }
};

KnownPoints known_points(const Basis& basis, const Subdomain& subdomain) {
  const std::size_t size = basis.size();
  KnownPoints known{{}, std::vector<double>(size * size)};
  for (const Answer* answer : basis.answers) known.positions.push_back(answer->origin.position);
  std::vector<Moments> differences(size);
  for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
    const Moments last = basis.moments(size - 1, cell);
    for (std::size_t i = 0; i < size; ++i) {
      std::ranges::transform(basis.moments(i, cell), last, differences[i].begin(), std::minus());
      for (std::size_t j = 0; j <= i; ++j) {
        known.products[i * size + j] += std::inner_product(
            differences[i].begin(), differences[i].end(), differences[j].begin(), 0.0);
        known.products[j * size + i] = known.products[i * size + j];
      }
    }
  }
  subdomain.communicator.sum_in_place(known.products);
  return known;
}

/// Whether no cell loses most of its density or pressure.
bool is_plausible(const Basis& basis, const std::vector<double>& weights,
                  const Subdomain& subdomain) {
  constexpr double least_share = 0.2;
  bool fails = false;
  for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
    for (const std::size_t moment : {0, 1}) {
      double sum = 0;
      for (std::size_t i = 0; i < basis.size(); ++i) {
        sum += weights[i] * basis.moments(i, cell)[moment];
      }
      fails = fails || sum < least_share * basis.moments(basis.size() - 1, cell)[moment];
    }
  }
  return !subdomain.communicator.any(fails);
}

std::vector<double> choose_weights(const Basis& basis, double position,
                                   const Subdomain& subdomain) {
  const auto choices = extrapolation_weights(known_points(basis, subdomain), position);
  return *std::find_if(choices.begin(), choices.end() - 1, [&](const auto& weights) {
    return is_plausible(basis, weights, subdomain);
  });
}

/// Returns how many of the answers it took.
int start_gas(const std::deque<Answer>& answers, const Origin& expected, Flow& flow) {
  const Subdomain& subdomain = flow.subdomain();
  Basis basis;
  for (const Answer& answer : answers) {
    if (answer.origin.line != expected.line && &answer != &answers.back()) continue;
    basis.answers.push_back(&answer);
    basis.scales.push_back(scale_between(answer.origin, expected, subdomain.communicator));
  }
  const std::vector<double> weights = choose_weights(basis, expected.position, subdomain);
  std::vector<FlowShare> shares;
  for (std::size_t i = 0; i < basis.size(); ++i) {
    if (weights[i] != 0) shares.push_back({&basis.answers[i]->flow, basis.scales[i], weights[i]});
  }
  subdomain.communicator.together([&] { blend_flows(shares, flow); });
  return static_cast<int>(shares.size());
}

/// In a mere guess a species may be missing, so it is measured against the whole gas.
GasStates fresh_starts(const Setup& setup, const Flow& flow) {
  GasStates starts(gas_count(flow));
  for (std::size_t a = 0; a < starts.size(); ++a) {
    for (const CellFields& cell : gas_of(flow, a).cell_fields()) starts[a].push_back(cell.state);
  }
  for (std::size_t cell = 0; cell < starts[0].size() && setup.start_is_a_guess; ++cell) {
    double all = 0;
    for (const std::vector<GasState>& start : starts) all += start[cell].density;
    for (std::vector<GasState>& start : starts) start[cell].density = all;
  }
  return starts;
}

}  // namespace

void Neighbours::forget_oldest() {
  for (std::deque<Answer>& answers : answers_) answers.pop_front();
}

void Neighbours::expect(const SweepRun& run, const Setup& setup, const Plan& plan,
                        const Flow& flow) {
  const Communicator& world = setup.communicator();
  GasStates starts = fresh_starts(setup, flow);
  bool is_of_use = !world.any(!std::ranges::equal(cells_, setup.subdomain.cells, is_same_cell)) &&
                   answers_.size() == starts.size() && !answers_[0].empty();
  cells_ = setup.subdomain.cells;
  expected_.clear();
  for (std::size_t a = 0; a < starts.size(); ++a) {
    expected_.push_back(
        {run.line, run.position, setup.gases()[a].settings.units.speed(), std::move(starts[a])});
    const std::size_t parts = gas_of(flow, a).values_per_cell() / plan.sets[a].set.size();
    is_of_use = is_of_use && answers_[a].back().flow.parts == parts &&
                starts_are_proportional(answers_[a].back().origin, expected_[a], world);
  }
  if (!is_of_use) answers_.assign(starts.size(), {});
  while (!answers_[0].empty()) {
    double bytes = 0;
    for (const std::deque<Answer>& answers : answers_) {
      for (const Answer& answer : answers) bytes += bytes_to_hold(answer.flow.remainders.size());
    }
    if (fits_in_memory(plan, bytes, world)) break;
    forget_oldest();
  }
}

int Neighbours::start(Flow& flow) const {
  if (answers_[0].empty() || answer_depends_on_start(flow)) return 0;
  int most = 0;
  for (std::size_t a = 0; a < answers_.size(); ++a) {
    most = std::max(most, start_gas(answers_[a], expected_[a], gas_of(flow, a)));
  }
  return most;
}

void Neighbours::keep(const Plan& plan, const Flow& flow, const VelocityRules& last_rules) {
  if (answers_[0].size() == most_answers) forget_oldest();
  double bytes = 0;
  for (std::size_t a = 0; a < answers_.size(); ++a) {
    bytes += bytes_to_hold(expected_[a].start.size() * gas_of(flow, a).values_per_cell());
  }
  if (!fits_in_memory(plan, bytes, flow.subdomain().communicator)) return;
  for (std::size_t a = 0; a < answers_.size(); ++a) {
    const Flow& gas = gas_of(flow, a);
    answers_[a].push_back({expected_[a], gas.cell_fields(), {gas, last_rules[a]}});
  }
}

}  // namespace rarefy

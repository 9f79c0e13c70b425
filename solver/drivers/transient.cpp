#include "rarefy/solver/transient.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>

#include "rarefy/solver/drivers/explicit_update.hpp"
#include "rarefy/solver/transport/joint_pass.hpp"

namespace rarefy {
namespace {

double stable_step(const Subdomain& mesh, const Problem& problem,
                   const std::vector<double>& crossing_times) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const double time : crossing_times) shortest = std::min(shortest, time);
  return problem.scheme.cfl * mesh.communicator.min(shortest);
}

}  // namespace

double explicit_time_step(const Subdomain& subdomain, const Problem& problem) {
  if (problem.species.empty()) {
    const VelocityGrid grid(problem.velocities, problem.gas, symmetry_of(subdomain, problem));
    return stable_step(subdomain, problem, find_crossing_times(subdomain, grid));
  }
  double step = std::numeric_limits<double>::infinity();
  for (std::size_t a = 0; a < problem.species.size(); ++a) {
    const Species& species = problem.mixture.species.at(a);
    const VelocityGrid grid(problem.species[a].velocities, species.gas,
                            symmetry_of(subdomain, problem));
    step = std::min(step, stable_step(subdomain, problem, find_crossing_times(subdomain, grid)) /
                              species.speed());
  }
  return step;
}

struct TransientSolver::Implementation {
  explicit Implementation(Gases& all) : gases(all) {
    std::size_t block_size = 0;
    for (int a = 0; a < gases.size(); ++a) block_size += gases[a].grid.block_size;
    std::vector<JointPass::Party> parties;
    for (int a = 0; a < gases.size(); ++a) {
      Discretisation& flow = gases[a];
      parties.push_back({&transports.emplace_back(flow, PassKind::step, block_size),
                         &updates.emplace_back(gases, a)});
      time_step = std::min(
          time_step, stable_step(flow.mesh, flow.problem, flow.crossing_times) / gases.speed(a));
    }
    if (gases.are_mixed())
      joint.emplace(gases, std::move(parties), [this](int cell) { meet_in(cell); });
  }

  void meet_in(int cell) {
    MixtureModel& model = gases.model();
    for (int a = 0; a < gases.size(); ++a) model[a] = updates[a].measure(cell);
    model.meet();
    for (int a = 0; a < gases.size(); ++a)
      model.lengthen_time(a, updates[a].least_time(model.time(a)));
    model.relax(gases.stored_time_step() / 2);
    gases.surround(cell);
    gases.exchange_stress(cell, [&](int a) { return updates[a].anisotropy(); });
  }

  void prepare_boundaries(double time) {
    for (int a = 0; a < gases.size(); ++a) {
      Discretisation& flow = gases[a];
      flow.boundaries.set_time(gases.speed(a) * time);
      flow.boundaries.measure_inlets([&](int cell) {
        if (!gases.are_mixed()) return flow.moments(cell).state(flow.problem.gas);
        const GasState state = gases.relax(cell).recovered(a).state;
        gases.surround(cell);
        return state;
      });
    }
    gases.share_boundaries([&](int a, int cell) { return gases[a].moments(cell).conserved.mass; });
  }

  Gases& gases;
  std::deque<Transport> transports;
  std::deque<ExplicitUpdate> updates;
  std::optional<JointPass> joint;
  double time_step = std::numeric_limits<double>::infinity();
};

TransientSolver::TransientSolver(Flow& flow)
    : implementation_(std::make_unique<Implementation>(flow.gases())) {}

TransientSolver::~TransientSolver() = default;

double TransientSolver::time_step() const {
  return implementation_->time_step;
}

double TransientSolver::advance(int steps, double time_step, const Clock& clock) {
  auto& [gases, transports, updates, joint, longest_step] = *implementation_;
  if (steps > 0 || gases.stored_time_step() == 0) gases.change_time_step(time_step);
  for (ExplicitUpdate& update : updates) update.set_advancing(steps > 0);
  const double duration = steps > 0 ? time_step : 0;
  for (int step = 0; step < std::max(steps, 1); ++step) {
    implementation_->prepare_boundaries(
        clock.start + (static_cast<double>(clock.taken + step) + 0.5) * time_step);
    if (joint) {
      joint->pass(duration);
    } else {
      transports[0].pass(updates[0], duration);
    }
    for (ExplicitUpdate& update : updates) update.count_step();
  }
  double square = 0;
  for (ExplicitUpdate& update : updates) square += update.review();
  return std::sqrt(square);
}

}  // namespace rarefy

#include "rarefy/solver/transient.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rarefy/solver/transport.hpp"

namespace rarefy {
namespace {

/// The DUGKS step in a cell. The stored variable is f~ = f - (dt / 2) Omega.
class ExplicitUpdate final : public CellUpdate {
 public:
  explicit ExplicitUpdate(Discretisation& flow)
      : flow_(flow), watch_(flow), states_(flow.mesh.cells.size()) {}

  /// A pass that does not `advance` computes the fluxes and leaves the cells alone.
  void set_advancing(bool advancing) { advancing_ = advancing; }

  Polynomial prepare(int cell, double* streamed, double* /*scratch*/) override {
    const Problem& problem = flow_.problem;
    const double dt = flow_.stored_time_step;
    double* values = flow_.values[cell];
    const Moments moments = flow_.moments(cell);
    const GasState& state = states_[cell] = moments.state(problem.gas);
    const double tau = watch_.check(cell, state) ? problem.gas.relaxation_time(state) : 0;
    if (tau == 0 || !flow_.collision.set(state, flow_.heat_flux(moments, state, tau, dt / 2))) {
      std::copy_n(values, flow_.grid.block_size, streamed);
      return {};
    }

    // What streams collides for half a step, and what stays for a whole one.
    const double whole = dt / (tau + dt / 2);
    const double half = 0.75 * whole;
    double* kept = advancing_ && cell < flow_.mesh.owned_cell_count ? values : nullptr;
    flow_.collision.blend(values, {streamed, 1 - half, half}, {kept, 1 - whole, whole});
    if (problem.acceleration != Vec3{}) {
      flow_.collision.add_source(problem.acceleration, 0, {streamed, 1, dt / 2}, {kept, 1, dt});
    }
    return flow_.collision.correction();
  }

  void finish(int cell, double* /*scratch*/) override {
    if (advancing_ && flow_.problem.acceleration != Vec3{}) complete_work(cell);
  }

  void count_step() { watch_.count_step(); }

  /// Collective: checks the last step's result and returns its RMS relative change.
  double review() {
    double sum = 0;
    for (int cell = 0; cell < flow_.mesh.owned_cell_count; ++cell) {
      const GasState& before = states_[cell];
      const GasState after = flow_.moments(cell).state(flow_.problem.gas);
      if (!watch_.check(cell, after) || !is_physical(before)) continue;
      const Vec3 acceleration = after.velocity - before.velocity;
      sum += std::pow(after.density / before.density - 1, 2) +
             std::pow(after.temperature / before.temperature - 1, 2) +
             dot(acceleration, acceleration) / before.temperature;
    }
    watch_.report();
    return std::sqrt(flow_.mesh.communicator.sum(sum) / flow_.mesh.global_cell_count);
  }

 private:
  /// The force works on the mean of the momentum before and after the step, and `prepare` knew
  /// only the first. Without this, gas at rest in a force field would heat up.
  void complete_work(int cell) {
    const GasState& before = states_[cell];
    const GasState after = flow_.moments(cell).state(flow_.problem.gas);
    if (!is_physical(before) || !is_physical(after) || !flow_.collision.set(after)) return;
    const Vec3 gain = after.velocity - before.density / after.density * before.velocity;
    flow_.collision.add_source({}, dot(flow_.problem.acceleration, gain) / 2,
                               {flow_.values[cell], 1, flow_.stored_time_step});
  }

  Discretisation& flow_;
  BreakdownWatch watch_;
  std::vector<GasState> states_;
  bool advancing_ = true;
};

}  // namespace

struct TransientSolver::Implementation {
  explicit Implementation(Discretisation& discretisation)
      : flow(discretisation), transport(flow, false), update(flow) {
    double shortest = std::numeric_limits<double>::infinity();
    for (const double time : flow.crossing_times) shortest = std::min(shortest, time);
    time_step = flow.problem.scheme.cfl * flow.mesh.communicator.min(shortest);
  }

  Discretisation& flow;
  Transport transport;
  ExplicitUpdate update;
  double time_step;
  double configured_half_step = -1;
};

TransientSolver::TransientSolver(Flow& flow)
    : implementation_(std::make_unique<Implementation>(flow.discretisation())) {}

TransientSolver::~TransientSolver() = default;

double TransientSolver::time_step() const {
  return implementation_->time_step;
}

double TransientSolver::advance(int steps, double time_step) {
  auto& [flow, transport, update, stable_step, configured_half_step] = *implementation_;
  if (steps > 0 || flow.stored_time_step == 0) flow.change_time_step(time_step);
  if (const double half_step = flow.stored_time_step / 2; half_step != configured_half_step) {
    transport.configure(
        std::vector<FaceTiming>(flow.mesh.active_face_count, {half_step, half_step / 2}));
    configured_half_step = half_step;
  }
  update.set_advancing(steps > 0);
  for (int step = 0; step < std::max(steps, 1); ++step) {
    transport.pass(update, steps > 0 ? time_step : 0);
    update.count_step();
  }
  return update.review();
}

}  // namespace rarefy

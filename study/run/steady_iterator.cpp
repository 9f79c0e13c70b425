#include "rarefy/study/run/steady_iterator.hpp"

#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/policy/stagnation.hpp"
#include "rarefy/study/errors/set_error.hpp"

namespace rarefy {
namespace {

/// A run leaves a set that it only passes through if so many iterations do not halve the residual.
constexpr int patience_on_the_way = 40;
/// If it is then above this, that set has misled the flow, which the next may never put right.
constexpr double astray_residual = 0.01;
/// Of the error that a set may leave: with this much left by the iteration, the loads can judge it.
constexpr double settled_share = 0.3;

}  // namespace

SteadyIterator::SteadyIterator(const Setup& setup, Flow& flow, Adaptation& adaptation,
                               const RunRecord& record, bool starts_near_answer, Duties duties)
    : setup_(setup),
      flow_(flow),
      adaptation_(adaptation),
      record_(record),
      starts_near_answer_(starts_near_answer),
      duties_(std::move(duties)) {}

void SteadyIterator::take_up_set(Observer& observer) {
  if (!std::exchange(has_gone_astray_, false)) return;
  observer.note("Starting again from the initial state.");
  initialise_gases(flow_, starting_states(setup_));
  extra_path_.reset();
}

std::optional<Status> SteadyIterator::iterate() {
  const bool is_on_the_way = adaptation_.is_on_the_way(flow_);
  try {
    return solve_with_this_set();
  } catch (const Error& error) {
    if (error.failure() != Failure::diverged || !is_on_the_way) throw;
    initialise_gases(flow_, starting_states(setup_));
    if (!adaptation_.check_stall(flow_)) throw;
    has_gone_astray_ = true;
    return std::nullopt;
  }
}

std::optional<Status> SteadyIterator::solve_with_this_set() {
  const SolverSettings& solver = setup_.settings.solver;
  // The solver keeps a converged distribution's wall fluxes only in a run that it takes as begun.
  const int lead = starts_near_answer_ && record_.iterations == 0 ? 1 : 0;
  SteadyOptions options{.tolerance = solver.tolerance,
                        .max_iterations = solver.max_iterations + lead,
                        .completed_iterations = static_cast<int>(record_.iterations) + lead,
                        .mass = record_.initial_mass,
                        .extra_path = extra_path_,
                        .iteration_error = solver.iteration_error};
  bool must_stop = false;
  bool has_outgrown_set = false;
  if (adaptation_.is_climbing()) {
    options.nearly_steady = settled_share * allowed_set_error(setup_);
    options.when_nearly_steady = [&] {
      has_outgrown_set = adaptation_.check_loads(flow_);
      if (!has_outgrown_set) duties_.keep_sets();
      return !has_outgrown_set;
    };
  }
  StagnationCounter halving(0.5);
  const SteadyResult result = solve_steady(flow_, options, [&](int count, double residual) {
    const int iteration = count - lead;
    must_stop = !duties_.arrive(iteration, residual);
    // A uniform gas may have a small residual, however far it is from the flow.
    if (iteration > 1) halving.note(residual);
    const bool is_stuck =
        halving.waited() >= patience_on_the_way && adaptation_.is_on_the_way(flow_);
    has_outgrown_set = !must_stop && count < options.max_iterations &&
                       adaptation_.is_due(iteration) &&
                       (is_stuck ? adaptation_.check_stall(flow_) : adaptation_.check(flow_));
    has_gone_astray_ = has_outgrown_set && is_stuck && residual > astray_residual;
    return !must_stop && !has_outgrown_set;
  });
  extra_path_ = has_outgrown_set ? std::optional(result.extra_path) : std::nullopt;
  if (has_outgrown_set) return std::nullopt;
  if (result.iterations - lead > record_.iterations)
    duties_.arrive(result.iterations - lead, result.residual);
  warnings_ = result.warnings;
  return judge(result, result.iterations < options.max_iterations, must_stop);
}

std::optional<Status> SteadyIterator::judge(const SteadyResult& result, bool has_iterations,
                                            bool must_stop) {
  if (result.status == SteadyStatus::interrupted) return Status::interrupted;
  const bool has_converged = result.status == SteadyStatus::converged;
  if (!has_converged && !has_iterations) return Status::max_iterations;
  if (has_converged ? adaptation_.check_loads(flow_) : adaptation_.check_stall(flow_)) {
    if (must_stop) return Status::interrupted;
    return has_iterations ? std::nullopt : std::optional(Status::max_iterations);
  }
  duties_.keep_sets();
  return has_converged ? Status::converged : Status::stalled;
}

}  // namespace rarefy

// The two-stage diagonally implicit Runge-Kutta method that is L-stable and of second order. Both
// stages are Euler steps of one length, so they share their set-up, and a step needs nothing from
// the one before.

#include "rarefy/solver/implicit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/iteration.hpp"

namespace rarefy {
namespace {

constexpr double stage_length = implicit_stage_ends[0];
constexpr int most_halvings = 16;

/// Solves one Euler step.
class EulerStep final : private Iteration {
 public:
  /// `start` has the Variables of each owned cell at the start of the whole step.
  EulerStep(const Discretisation& flow, FixedPointMap& map, const ImplicitOptions& options,
            std::span<const Variables> start)
      : Iteration(flow, map), options_(options), start_(start) {}

  /// False if it did not converge. Adds its iterations to `count`.
  bool solve(std::int64_t& count) {
    map_.review_acceleration();
    try {
      iterate();
      map_.check_result();
    } catch (const Error& error) {
      if (error.failure() != Failure::diverged) throw;
      converged_ = false;
    }
    count += iterations_;
    return converged_;
  }

 private:
  bool is_finished(bool measures_error) override {
    constexpr int most_stagnant = 25;
    // A flow that has nearly settled is judged as a steady one would be.
    const double moved = std::max(map_.distance_from([&](int cell) { return start_[cell]; }),
                                  1e-4 * change_.departure);
    converged_ = measures_error && (change_.residual() <= options_.tolerance * moved ||
                                    change_.residual() < round_off || is_on_floor());
    return ++iterations_ >= options_.max_iterations || converged_ ||
           any_gain_.waited() >= most_stagnant;
  }

  const ImplicitOptions& options_;
  std::span<const Variables> start_;
  int iterations_ = 0;
  bool converged_ = false;
};

}  // namespace

class ImplicitSolver::Implementation {
 public:
  Implementation(Discretisation& flow, const ImplicitOptions& options)
      : flow_(flow), options_(options), map_(flow, std::nullopt) {
    flow.mesh.communicator.together([&] {
      start_ = BlockArray<double>(flow.mesh.owned_cell_count, flow.grid.block_size);
      origin_ = BlockArray<double>(flow.mesh.owned_cell_count, flow.grid.block_size);
    });
  }

  double advance(double time, double time_step) {
    const std::vector<Variables> before = map_.variables();
    // In parts of the step. After a cut, the pieces grow again as soon as they fit.
    constexpr int whole = 1 << most_halvings;
    int piece = whole;
    for (int done = 0; done < whole;) {
      if (try_step(time + time_step * done / whole, time_step * piece / whole)) {
        done += piece;
        if (done % (2 * piece) == 0) piece *= 2;
        continue;
      }
      if (piece == 1) {
        throw Error(
            Failure::diverged,
            fmt::format("an implicit step did not converge, even when cut to 1/{} of "
                        "solver.time_step. Shorten that, or leave it out for explicit steps.",
                        whole));
      }
      if (piece == whole) ++counts.cut_steps;
      piece /= 2;
      const double length = time_step * piece / whole;
      if (counts.shortest_step == 0 || length < counts.shortest_step) counts.shortest_step = length;
    }
    return map_.distance_from([&](int cell) { return before[cell]; });
  }

  std::optional<StepMeasure> attempt(double time, double time_step) {
    const std::vector<Variables> before = map_.variables();
    const std::vector<Conserved> start = contents();
    if (!try_step(time, time_step)) return std::nullopt;
    StepMeasure measure = measure_step(start, contents());
    measure.residual = map_.distance_from([&](int cell) { return before[cell]; });
    return measure;
  }

  void undo() {
    copy(start_, flow_.values);
    map_.measure();
  }

  void measure_boundaries(double time) {
    flow_.boundaries.set_time(time);
    map_.measure_boundaries();
  }

  ImplicitCounts counts;

 private:
  void copy(const BlockArray<double>& from, BlockArray<double>& to) const {
    std::copy_n(from[0], flow_.mesh.owned_cell_count * flow_.grid.block_size, to[0]);
  }

  [[nodiscard]] std::vector<Conserved> contents() const {
    std::vector<Conserved> cells(flow_.mesh.owned_cell_count);
    for (int cell = 0; cell < std::ssize(cells); ++cell)
      cells[cell] = flow_.moments(cell).conserved;
    return cells;
  }

  /// The step of first order keeps the slope of the first stage, as the second's origin does.
  [[nodiscard]] StepMeasure measure_step(std::span<const Conserved> start,
                                         std::span<const Conserved> end) const {
    const Subdomain& mesh = flow_.mesh;
    std::array<double, 2> floors{};
    for (const Conserved& cell : end) {
      floors = {std::max(floors[0], cell.mass), std::max(floors[1], cell.energy)};
    }
    // Thinner gas is nearly the vacuum that the iteration leaves out.
    for (double& floor : floors) floor = 1e-6 * mesh.communicator.max(floor);
    std::array<double, 2> sums{};
    for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
      const double mass = std::abs(start[cell].mass + end[cell].mass) / 2 + floors[0];
      const double energy = std::abs(start[cell].energy + end[cell].energy) / 2 + floors[1];
      if (!(mass * energy > 0)) continue;
      const auto square_of = [&](const Conserved& step) {
        return (std::pow(step.mass / mass, 2) + std::pow(step.energy / energy, 2) +
                dot(step.momentum, step.momentum) / (mass * energy)) /
               2;
      };
      Conserved step = end[cell];
      step.add(-1, start[cell]);
      sums[0] += square_of(step);
      step.add(-1 / (1 - stage_length), flow_.kernels.moments(flow_.grid, origin_[cell]).conserved);
      step.add(1 / (1 - stage_length), start[cell]);
      sums[1] += square_of(step);
    }
    mesh.communicator.sum_in_place(sums);
    return {std::sqrt(sums[0] / mesh.global_cell_count),
            std::sqrt(sums[1] / mesh.global_cell_count)};
  }

  /// If it fails, the flow is left as it was.
  bool try_step(double time, double time_step) {
    const std::vector<Variables> before = map_.variables();
    const auto solve_stage = [&](const BlockArray<double>& origin, int stage) {
      flow_.boundaries.set_stage({time, time_step, implicit_stage_ends, stage});
      map_.set_step(origin, 1 / (stage_length * time_step));
      return EulerStep(flow_, map_, options_, before).solve(counts.iterations);
    };
    copy(flow_.values, start_);
    if (solve_stage(start_, 0)) {
      copy(start_, origin_);
      for (int cell = 0; cell < flow_.mesh.owned_cell_count; ++cell) {
        flow_.kernels.add_difference(flow_.grid, 1 / stage_length - 1, flow_.values[cell],
                                     start_[cell], origin_[cell]);
      }
      if (solve_stage(origin_, 1)) return true;
    }
    undo();
    return false;
  }

  Discretisation& flow_;
  ImplicitOptions options_;
  FixedPointMap map_;
  BlockArray<double> start_;
  BlockArray<double> origin_;  ///< Of the second stage.
};

ImplicitSolver::ImplicitSolver(Flow& flow, const ImplicitOptions& options)
    : implementation_(std::make_unique<Implementation>(flow.discretisation(), options)) {}

ImplicitSolver::~ImplicitSolver() = default;

double ImplicitSolver::advance(double time, double time_step) {
  return implementation_->advance(time, time_step);
}

std::optional<StepMeasure> ImplicitSolver::attempt(double time, double time_step) {
  return implementation_->attempt(time, time_step);
}

void ImplicitSolver::undo() {
  implementation_->undo();
}

void ImplicitSolver::measure_boundaries(double time) {
  implementation_->measure_boundaries(time);
}

const ImplicitCounts& ImplicitSolver::counts() const {
  return implementation_->counts;
}

}  // namespace rarefy

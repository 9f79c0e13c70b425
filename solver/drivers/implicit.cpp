// The two-stage diagonally implicit Runge-Kutta method that is L-stable and of second order. Both
// stages are Euler steps of one length, so they share their set-up, and a step needs nothing from
// the one before.

#include "rarefy/solver/implicit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/steady/balance.hpp"
#include "rarefy/solver/steady/iteration.hpp"

namespace rarefy {
namespace {

constexpr double stage_length = implicit_stage_ends[0];
constexpr int most_halvings = 16;

/// Solves one Euler step.
class EulerStep final : private Iteration {
 public:
  /// `start` is that of the whole step.
  EulerStep(FixedPointMap& map, const ImplicitOptions& options, const FixedPointMap::State& start)
      : Iteration(map), options_(options), start_(start) {}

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
    const double moved = std::max(map_.distance_from(start_), 1e-4 * change_.departure);
    converged_ = measures_error && (change_.residual() <= options_.tolerance * moved ||
                                    change_.residual() < round_off || is_on_floor());
    // What keeps a species positive could otherwise make some of it.
    if (converged_ && map_.gases().are_mixed()) {
      converged_ = measure_step_imbalance(map_) <= 10 * std::max(options_.tolerance * moved, 1e-10);
    }
    return ++iterations_ >= options_.max_iterations || converged_ ||
           any_gain_.waited() >= most_stagnant;
  }

  const ImplicitOptions& options_;
  const FixedPointMap::State& start_;
  int iterations_ = 0;
  bool converged_ = false;
};

}  // namespace

class ImplicitSolver::Implementation {
 public:
  Implementation(Gases& gases, const ImplicitOptions& options)
      : gases_(gases), mesh_(gases.mesh()), options_(options), map_(gases, std::nullopt) {
    mesh_.communicator.together([&] {
      for (int a = 0; a < gases.size(); ++a) {
        start_.emplace_back(mesh_.owned_cell_count, gases[a].grid.block_size);
        origin_.emplace_back(mesh_.owned_cell_count, gases[a].grid.block_size);
      }
    });
  }

  double advance(double time, double time_step) {
    const FixedPointMap::State before = map_.state();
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
    return map_.distance_from(before);
  }

  std::optional<StepMeasure> attempt(double time, double time_step) {
    const FixedPointMap::State before = map_.state();
    if (!try_step(time, time_step)) return std::nullopt;
    StepMeasure measure;
    for (int a = 0; a < gases_.size(); ++a) {
      if (!map_.species()[a].pass().is_present()) continue;
      const StepMeasure own = measure_step(a);
      measure = {std::max(measure.change, own.change), std::max(measure.bend, own.bend)};
    }
    measure.residual = map_.distance_from(before);
    return measure;
  }

  void undo() {
    for (int a = 0; a < gases_.size(); ++a) copy(a, start_[a], gases_[a].values);
    map_.measure();
  }

  void measure_boundaries(double time) {
    for (int a = 0; a < gases_.size(); ++a) gases_[a].boundaries.set_time(gases_.speed(a) * time);
    map_.measure_boundaries();
  }

  ImplicitCounts counts;

 private:
  void copy(int a, const BlockArray<double>& from, BlockArray<double>& to) const {
    std::copy_n(from[0], mesh_.owned_cell_count * gases_[a].grid.block_size, to[0]);
  }

  [[nodiscard]] std::vector<Conserved> contents(int a, const BlockArray<double>& values) const {
    std::vector<Conserved> cells(mesh_.owned_cell_count);
    for (int cell = 0; cell < std::ssize(cells); ++cell)
      cells[cell] = gases_[a].kernels.moments(gases_[a].grid, values[cell]).conserved;
    return cells;
  }

  /// The step of first order keeps the slope of the first stage, as the second's origin does.
  [[nodiscard]] StepMeasure measure_step(int a) const {
    const Subdomain& mesh = mesh_;
    const std::vector<Conserved> start = contents(a, start_[a]);
    const std::vector<Conserved> origin = contents(a, origin_[a]);
    const std::vector<Conserved> end = contents(a, gases_[a].values);
    std::array<double, 2> floors{};
    for (const Conserved& cell : end) {
      floors = {std::max(floors[0], cell.mass), std::max(floors[1], cell.energy)};
    }
    // A species that only begins to enter is judged by what it will come to.
    for (const PatchFace& face : gases_[a].boundaries.faces()) {
      if (!gases_.are_mixed() || !face.traits->has_state()) continue;
      GasState given = face.imposed;
      if (face.traits->is_wall()) {
        // What a feed builds up before it has flown or diffused out of its cell.
        const double speed = std::sqrt(given.temperature);
        given.density = face.surface.outgassing / speed * (1 + face.depth / face.around->free_path);
      }
      floors = {std::max(floors[0], given.density), std::max(floors[1], given.pressure())};
    }
    // Thinner gas is nearly the vacuum that the iteration leaves out. A species' front has a tail
    // that no step could follow so far.
    const double faint = gases_.are_mixed() ? 1e-3 : 1e-6;
    for (double& floor : floors) floor = faint * mesh.communicator.max(floor);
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
      step.add(-1 / (1 - stage_length), origin[cell]);
      step.add(1 / (1 - stage_length), start[cell]);
      sums[1] += square_of(step);
    }
    mesh.communicator.sum_in_place(sums);
    return {std::sqrt(sums[0] / mesh.global_cell_count),
            std::sqrt(sums[1] / mesh.global_cell_count)};
  }

  /// If it fails, the flow is left as it was.
  bool try_step(double time, double time_step) {
    const FixedPointMap::State before = map_.state();
    const auto solve_stage = [&](std::span<const BlockArray<double>> origins, int stage) {
      for (int a = 0; a < gases_.size(); ++a) {
        const double speed = gases_.speed(a);
        gases_[a].boundaries.set_stage(
            {speed * time, speed * time_step, implicit_stage_ends, stage});
      }
      map_.set_step(origins, 1 / (stage_length * time_step));
      return EulerStep(map_, options_, before).solve(counts.iterations);
    };
    for (int a = 0; a < gases_.size(); ++a) copy(a, gases_[a].values, start_[a]);
    if (solve_stage(start_, 0)) {
      for (int a = 0; a < gases_.size(); ++a) {
        const Discretisation& flow = gases_[a];
        copy(a, start_[a], origin_[a]);
        for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
          flow.kernels.add_difference(flow.grid, 1 / stage_length - 1, flow.values[cell],
                                      start_[a][cell], origin_[a][cell]);
        }
      }
      if (solve_stage(origin_, 1)) return true;
    }
    undo();
    return false;
  }

  Gases& gases_;
  const Subdomain& mesh_;
  ImplicitOptions options_;
  FixedPointMap map_;
  // For each species.
  std::vector<BlockArray<double>> start_;
  std::vector<BlockArray<double>> origin_;  ///< Of the second stage.
};

ImplicitSolver::ImplicitSolver(Flow& flow, const ImplicitOptions& options)
    : implementation_(std::make_unique<Implementation>(flow.gases(), options)) {}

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

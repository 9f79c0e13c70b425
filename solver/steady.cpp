// The outer loop of the steady solver: Anderson mixing of the moments, by PETSc, and what to do
// when it misbehaves.

#include "rarefy/solver/steady.hpp"

#include <fmt/core.h>
#include <petscsnes.h>

#include <exception>
#include <limits>

#include "rarefy/solver/steady/fixed_point.hpp"
#include "rarefy/solver/steady/tune.hpp"

namespace rarefy {
namespace {

struct Strategy {
  const char* description;
  double prediction_share;
  int history;
  double mixing;
};

/// From the fastest to the safest.
constexpr std::array<Strategy, 3> strategies{{
    {"", 1, 30, 1},
    {"damped updates", 0.3, 10, 0.7},
    {"damped sweeps without the macroscopic prediction", 0, 3, 0.7},
}};

/// Tells whether the residual still falls.
class ProgressWatch {
 public:
  bool is_stuck(double residual) {
    constexpr int patience = 150;
    constexpr double tolerated_growth = 1e3;
    if (residual < 0.9 * best_) {
      best_ = residual;
      waited_ = 0;
    }
    return ++waited_ > patience || residual > tolerated_growth * best_;
  }

 private:
  double best_ = std::numeric_limits<double>::infinity();
  int waited_ = 0;
};

class OuterLoop {
 public:
  OuterLoop(Flow& flow, const SteadyOptions& options, const SteadyObserver& observer)
      : ranks_(flow.subdomain().communicator),
        options_(options),
        observer_(observer),
        map_(flow.discretisation(), options.mass ? *options.mass : flow.totals().mass) {
    result_.iterations = options.completed_iterations;
  }

  SteadyResult run() {
    for (std::size_t level = 0; level < strategies.size() && !finished_; ++level) {
      if (level > 0) {
        result_.warnings.push_back(fmt::format(
            "the steady iteration stopped improving at iteration {}, and fell back to {}.",
            result_.iterations, strategies[level].description));
      }
      iterate(strategies[level]);
    }
    if (!finished_) {
      result_.warnings.push_back(
          fmt::format("the steady iteration stalled at a residual of {:.2e}. The flow may have no "
                      "steady state: "
                      "try solver.mode = \"transient\", a finer mesh or a looser solver.tolerance.",
                      result_.residual));
    }
    map_.restore_mass();
    return result_;
  }

 private:
  static void set_default_option(const char* name, const std::string& value, bool& ours) {
    PetscBool given = PETSC_FALSE;
    check_petsc(PetscOptionsHasName(nullptr, nullptr, name, &given));
    ours = given == PETSC_FALSE;
    if (ours) check_petsc(PetscOptionsSetValue(nullptr, name, value.c_str()));
  }

  /// PETSc sets these two through its options only. A value that the user gave stays.
  static void configure(SNES mixer, const Strategy& strategy) {
    const std::array<const char*, 2> names{"-snes_anderson_m", "-snes_anderson_beta"};
    std::array<bool, 2> ours{};
    set_default_option(names[0], std::to_string(strategy.history), ours[0]);
    set_default_option(names[1], std::to_string(strategy.mixing), ours[1]);
    check_petsc(SNESSetType(mixer, SNESANDERSON));
    check_petsc(SNESSetFromOptions(mixer));
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (ours[i]) check_petsc(PetscOptionsClearValue(nullptr, names[i]));
    }
  }

  void iterate(const Strategy& strategy) {
    map_.set_prediction_share(strategy.prediction_share);
    progress_ = {};
    stuck_ = false;
    PetscOwner<Vec, VecDestroy> moments;
    check_petsc(VecCreateMPI(ranks_.handle(), static_cast<PetscInt>(map_.size()), PETSC_DETERMINE,
                             moments.receive()));
    double* values = nullptr;
    check_petsc(VecGetArray(moments, &values));
    map_.current({values, map_.size()});
    check_petsc(VecRestoreArray(moments, &values));

    PetscOwner<SNES, SNESDestroy> mixer;
    check_petsc(SNESCreate(ranks_.handle(), mixer.receive()));
    check_petsc(SNESSetFunction(mixer, nullptr, on_evaluate, this));
    configure(mixer, strategy);
    constexpr PetscInt unlimited = std::numeric_limits<int>::max() - 1;
    check_petsc(SNESSetTolerances(mixer, 0, 0, 0, unlimited, unlimited));
    check_petsc(SNESSetConvergenceTest(mixer, on_test, this, nullptr));
    while (!finished_ && !stuck_) {
      least_residual_ = std::numeric_limits<double>::infinity();
      cycle_ = 0;
      check_petsc(SNESSolve(mixer, nullptr, moments));
      Vec residual = nullptr;
      check_petsc(SNESGetFunction(mixer, &residual, nullptr, nullptr));
      check_petsc(VecAXPY(moments, -strategy.mixing, residual));
    }
    if (failure_) std::rethrow_exception(failure_);
  }

  void evaluate(Vec x, Vec f) {
    const double* moments = nullptr;
    double* residual = nullptr;
    check_petsc(VecGetArrayRead(x, &moments));
    check_petsc(VecGetArray(f, &residual));
    // No exception may pass through PETSc.
    try {
      if (!finished_) record(map_.evaluate({moments, map_.size()}, {residual, map_.size()}));
    } catch (...) {
      failure_ = std::current_exception();
      finished_ = true;
    }
    check_petsc(VecRestoreArray(f, &residual));
    check_petsc(VecRestoreArrayRead(x, &moments));
  }

  void record(double residual) {
    result_.residual = residual;
    ++result_.iterations;
    ++cycle_;
    least_residual_ = std::min(least_residual_, residual);
    const bool wanted = !observer_ || observer_(result_.iterations, residual);
    stuck_ = progress_.is_stuck(residual);
    finished_ = true;
    if (residual <= options_.tolerance) {
      result_.status = SteadyStatus::converged;
    } else if (!wanted) {
      result_.status = SteadyStatus::interrupted;
    } else if (result_.iterations < options_.max_iterations) {
      finished_ = false;
    }
  }

  static PetscErrorCode on_evaluate(SNES /*mixer*/, Vec x, Vec f, void* loop) {
    static_cast<OuterLoop*>(loop)->evaluate(x, f);
    return 0;
  }

  static PetscErrorCode on_test(SNES /*mixer*/, PetscInt /*iteration*/, PetscReal /*size*/,
                                PetscReal /*step*/, PetscReal /*residual*/,
                                SNESConvergedReason* reason, void* context) {
    const auto& loop = *static_cast<OuterLoop*>(context);
    *reason = loop.finished_ || loop.stuck_ ||
                      (loop.cycle_ > TUNE(MINC, 2) &&
                       loop.result_.residual > TUNE(RISE, 1.05) * loop.least_residual_)
                  ? SNES_CONVERGED_ITS
                  : SNES_CONVERGED_ITERATING;
    return 0;
  }

  Communicator ranks_;
  const SteadyOptions& options_;
  const SteadyObserver& observer_;
  FixedPointMap map_;
  SteadyResult result_;
  ProgressWatch progress_;
  double least_residual_ = 0;
  int cycle_ = 0;
  bool stuck_ = false;
  bool finished_ = false;
  std::exception_ptr failure_;
};

}  // namespace

SteadyResult solve_steady(Flow& flow, const SteadyOptions& options,
                          const SteadyObserver& observer) {
  return OuterLoop(flow, options, observer).run();
}

}  // namespace rarefy

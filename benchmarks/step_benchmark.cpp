// Times the transient step, on any number of ranks. An update is one cell and velocity.

#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <functional>

#include "rarefy/parallel/runtime.hpp"
#include "rarefy/solver/resources.hpp"
#include "rarefy/solver/transient.hpp"
#include "workloads.hpp"

namespace rarefy {
namespace {

constexpr HalfRangeHermiteRule hermite_784{28};

Workload cavity(int cells, CellPattern pattern = CellPattern::whole) {
  return thermal_cavity({2, {1, 1, 1}, {cells, cells, 1}, {}, {pattern}}, hermite_784, 0.1);
}

Workload shuffled_cavity(CellPattern pattern) {
  Workload work = cavity(60, pattern);
  work.mesh = shuffled(work.mesh);
  return work;
}

Workload cube() {
  return thermal_cavity({3, {1, 1, 1}, {32, 32, 32}}, HalfRangeHermiteRule{12}, 1);
}

Workload million_cells() {
  return thermal_cavity({2, {1, 1, 1}, {1000, 1000, 1}}, HalfRangeHermiteRule{12}, 0.1);
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

void time_steps(benchmark::State& state, const std::function<Workload()>& make_workload) {
  const Communicator ranks;
  const double start = MPI_Wtime();
  Workload work = make_workload();
  const auto velocities = static_cast<double>(work.problem.velocities.size());
  const double updates = velocities * static_cast<double>(work.mesh.cells.size());
  const double face_updates = velocities * static_cast<double>(work.mesh.faces.size());
  const Subdomain subdomain = distribute(&work.mesh, ranks);
  work.mesh = {};
  Flow flow(subdomain, work.problem);
  flow.initialise([&](const Vec3& /*position*/) { return work.initial; });
  TransientSolver solver(flow);
  state.counters["setup_s"] = ranks.max(MPI_Wtime() - start);

  constexpr double updates_per_batch = 2e8;
  const int steps = std::max(5, static_cast<int>(updates_per_batch / updates));
  solver.advance(1, solver.time_step());
  while (state.KeepRunning()) {
    const double before = MPI_Wtime();
    solver.advance(steps, solver.time_step());
    state.SetIterationTime(ranks.max(MPI_Wtime() - before) / steps);
  }
  constexpr auto rate = benchmark::Counter::kIsIterationInvariantRate;
  state.counters["updates"] = {updates, rate};
  state.counters["face_updates"] = {face_updates, rate};
  // The peak is the process's, so it holds only for the largest benchmark run so far.
  state.counters["peak_bytes_per_update"] = ranks.sum(peak_bytes()) / updates;
}

void add(const char* name, const std::function<Workload()>& make_workload) {
  // Every rank must make the same calls, so the count of iterations is fixed.
  benchmark::RegisterBenchmark(name, time_steps, make_workload)
      ->UseManualTime()
      ->Iterations(3)
      ->Unit(benchmark::kMillisecond);
}

class SilentReporter : public benchmark::BenchmarkReporter {
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& /*runs*/) override {}
};

}  // namespace
}  // namespace rarefy

int main(int argc, char** argv) {
  using namespace rarefy;
  const ParallelRuntime runtime;
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction set", instruction_set());
  add("cavity", [] { return cavity(60); });
  add("shuffled", [] { return shuffled_cavity(CellPattern::whole); });
  add("triangles", [] { return shuffled_cavity(CellPattern::simplices); });
  add("tenfold", [] { return cavity(190); });
  add("cylinder", square_cylinder);
  add("cube", cube);
  add("million", million_cells);
  SilentReporter silent;
  benchmark::RunSpecifiedBenchmarks(Communicator().is_root() ? nullptr : &silent);
  benchmark::Shutdown();
}

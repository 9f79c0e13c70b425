#include "memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>

#include "log.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/mesh/size_limit.hpp"

namespace rarefy {
namespace {

constexpr double program_bytes = 30e6;  ///< With MPI, PETSc and the other libraries.
constexpr double bytes_per_velocity = 100;

/// The least limit in the file `name` of the group and of those above it.
double group_limit(const std::string& root, std::filesystem::path group, const char* name,
                   double least) {
  for (;; group = group.parent_path()) {
    double limit = 0;
    if (std::ifstream(root + (group / name).string()) >> limit) least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
  }
}

double process_memory() {
  double least = HUGE_VAL;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0)
      least = std::min(least, static_cast<double>(limit.rlim_cur));
  }
  return least;
}

}  // namespace

double rank_memory(const RankSize& size, const Case& settings) {
  const double bytes_per_cell = size.dimension == 3 ? 900 : 500;  // Of the subdomain.
  return program_bytes + solver_memory(size, settings.gas, settings.solver.mode) +
         bytes_per_cell * static_cast<double>(size.owned_cells + size.halo_cells) +
         bytes_per_velocity * static_cast<double>(size.velocities);
}

double memory_allowed() {
  double least = machine_memory();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(std::min(line.find('/'), line.size()));
    if (line.starts_with("0::")) {
      least = group_limit("/sys/fs/cgroup", group, "memory.max", least);
    } else if (line.find(":memory:") != std::string::npos) {
      least = group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", least);
    }
  }
  return least;
}

double sum_on_machine(double value, const Communicator& communicator) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const double sum = Communicator(machine).sum(value);
  MPI_Comm_free(&machine);
  return sum;
}

void require_memory(double rank_bytes, double machine_bytes, double cells, std::size_t velocities) {
  const auto require = [&](double needed, double present, const char* holder) {
    if (needed <= present) return;
    throw_bad_input(fmt::format(
        "the case does not fit in memory: {:.0f} cells with {} velocities need {} for {} that "
        "may use {}. Use more nodes, fewer cells or fewer velocities; `rarefy check --ranks N` "
        "sizes a job.",
        cells, velocities, format_bytes(needed), holder, format_bytes(present)));
  };
  require(machine_bytes, memory_allowed(), "a machine");
  require(rank_bytes, process_memory(), "a process (see ulimit)");
}

}  // namespace rarefy

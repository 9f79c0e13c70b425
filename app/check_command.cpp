#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "console.hpp"
#include "log.hpp"
#include "options.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/mesh/distribute/partition.hpp"
#include "rarefy/mesh/size_limit.hpp"
#include "rarefy/study/setup/memory.hpp"
#include "rarefy/study/setup/rungs.hpp"
#include "report.hpp"

namespace rarefy {
namespace {

constexpr int most_ranks = 1'000'000;

int parse_ranks(const std::string& text) {
  int ranks = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, ranks).ptr != end || ranks < 1 || ranks > most_ranks) {
    throw_bad_input(
        fmt::format("--ranks {}: must be a whole number from 1 to {}.", text, most_ranks));
  }
  return ranks;
}

void report_partition(const Setup& setup, std::span<const std::size_t> velocities, int ranks,
                      Observer& observer) {
  observer.busy(fmt::format("Partitioning the mesh for {} ranks", ranks));
  const std::vector<PartStatistics> parts = partition_statistics(setup.mesh.load(), ranks);
  observer.busy("");
  const auto spread = [&parts](int PartStatistics::*count) {
    const auto [least, most] = std::ranges::minmax(parts, {}, count);
    return fmt::format("{} to {}", least.*count, most.*count);
  };
  const double cells = setup.subdomain.global_cell_count;
  const int dimension = setup.subdomain.dimension;
  const double whole_bytes = whole_mesh_memory(cells, dimension, setup.settings);
  double total_bytes = whole_bytes;
  double root_bytes = 0;
  double most_bytes = 0;
  double halo_cells = 0;
  for (const PartStatistics& part : parts) {
    const double bytes = rank_memory({.dimension = dimension,
                                      .owned_cells = static_cast<std::size_t>(part.cells),
                                      .halo_cells = static_cast<std::size_t>(part.halo_cells),
                                      .ranks = static_cast<int>(parts.size())},
                                     velocities, setup.settings);
    total_bytes += bytes;
    if (&part == parts.data()) root_bytes = bytes + whole_bytes;
    most_bytes = std::max(most_bytes, bytes);
    halo_cells += part.halo_cells;
  }
  const int most_cells = std::ranges::max(parts, {}, &PartStatistics::cells).cells;
  require_indices(cells, most_cells, dimension, setup.settings);
  say(fmt::format("Partition for {} ranks", ranks));
  say("cells", spread(&PartStatistics::cells) + " per rank");
  say("balance",
      fmt::format("{:.3f} (the largest part over the mean)", most_cells / cells * ranks));
  say("halo", fmt::format("{} cells per rank, {:.0f} % of the owned cells in all",
                          spread(&PartStatistics::halo_cells), 100 * halo_cells / cells));
  say("neighbours", spread(&PartStatistics::neighbour_ranks) + " per rank");
  say("memory",
      fmt::format("up to {} per rank, {} in all{}", format_bytes(std::max(most_bytes, root_bytes)),
                  format_bytes(total_bytes),
                  total_bytes > machine_memory() ? ": more than this machine has" : ""));
  if (ranks > 1) {
    say("", fmt::format("rank 0 needs {}, as it holds the whole mesh; no other needs over {}",
                        format_bytes(root_bytes), format_bytes(most_bytes)));
  }
  say("");
}

/// Rays may give way to velocities, so those are planned too. Without a plan, the case is reported.
std::optional<Plan> plan_velocities(const Setup& setup, Observer& observer) {
  std::vector<std::string> warnings;
  try {
    if (setup.settings.solver.method != Method::rays && !setup.settings.mesh.is_bare) {
      return make_plan(setup);
    }
  } catch (const Error& error) {
    if (!setup.method.tries_rays || error.failure() != Failure::bad_input) throw;
    warnings.push_back(
        fmt::format("if collisions matter, the run will be refused: {}", error.what()));
  }
  observer.planned_rays(setup);
  observer.warn(warnings);
  return std::nullopt;
}

int check(const Arguments& arguments) {
  const std::optional<std::string> text = arguments.value("ranks");
  const int ranks = text ? parse_ranks(*text) : 0;
  Console console;
  Setup setup(case_of(arguments), console, text ? Placement::elsewhere : Placement::here);
  if (text && setup.settings.solver.method != Method::rays) setup.fill_volume(console);
  if (setup.settings.start_from) given_start(setup);
  const std::optional<Plan> plan = plan_velocities(setup, console);
  if (plan) console.planned(setup, *plan);
  const auto sizes = plan ? expected_plan(setup, *plan).sizes() : std::vector<std::size_t>{};
  setup.communicator().together([&] {
    if (text && plan && setup.communicator().is_root()) {
      report_partition(setup, setup.in_use(sizes), ranks, console);
    }
  });
  say("The case is ready to run.");
  return 0;
}

}  // namespace

Command check_command() {
  return {.name = "check",
          .operands = {"CASE.toml"},
          .summary = "find a case's errors and its size, without solving it",
          .options = {set_option(),
                      {"ranks", "N", "show the balance, halo and memory of a job on N ranks"}},
          .parallel = true,
          .run = check};
}

}  // namespace rarefy

// The root lays the file out and claims its disk space, so a full disk shows before the parallel
// part begins. Then each rank writes its own rows independently: a failure in a collective write
// could leave the others waiting.

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <optional>

#include "rarefy/core/error.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/checkpoint/format.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

using checkpoint::CellTable;

constexpr std::uintmax_t metadata_allowance = 65536;

void lay_out(const std::filesystem::path& path, const Flow& flow, const RunRecord& record,
             const ReferenceScales& scales) {
  const Subdomain& subdomain = flow.subdomain();
  const VelocitySet& velocities = flow.problem().velocities;
  const std::array tables{checkpoint::geometry_table(), checkpoint::fields_table(),
                          checkpoint::distribution_table(flow.values_per_cell())};

  // HDF5 does not recover from a failed write, so try for the space before it starts.
  std::uintmax_t bytes =
      metadata_allowance + record.history.size() + velocities.size() * 4 * sizeof(double);
  for (const CellTable& table : tables) bytes += table.bytes(subdomain.global_cell_count);
  reserve_disk_space(path, bytes);

  hdf5::File file = hdf5::File::create(path);
  checkpoint::write_header(file,
                           {.dimension = subdomain.dimension,
                            .cells = subdomain.global_cell_count,
                            .values_per_cell = static_cast<std::int64_t>(flow.values_per_cell()),
                            .stored_time_step = flow.stored_time_step(),
                            .record = record,
                            .scales = scales});
  checkpoint::write_velocities(file, velocities);
  checkpoint::write_history(file, record.history);
  for (const CellTable& table : tables) table.reserve(file, subdomain.global_cell_count);
  file.close();
  reserve_disk_space(path, std::filesystem::file_size(path));
}

void require_visible(const std::filesystem::path& path, int rank) {
  if (std::filesystem::exists(path)) return;
  throw_system_failure(
      fmt::format("rank {} cannot see {}. Put the output folder on a file system that all nodes "
                  "share.",
                  rank, path.string()));
}

void write_own_rows(const hdf5::File& file, const Flow& flow) {
  const Subdomain& subdomain = flow.subdomain();
  checkpoint::geometry_table().write(file, subdomain, [&](int cell, std::span<double> row) {
    std::ranges::copy(subdomain.cells[cell].centre.components, row.begin());
    row.back() = subdomain.cells[cell].volume;
  });
  const std::vector<CellFields> fields = flow.cell_fields();
  checkpoint::fields_table().write(file, subdomain, [&](int cell, std::span<double> row) {
    const CellFields& gas = fields[cell];
    auto next = row.begin();
    *next++ = gas.state.density;
    next = std::ranges::copy(gas.state.velocity.components, next).out;
    *next++ = gas.state.temperature;
    next = std::ranges::copy(gas.heat_flux.components, next).out;
    std::ranges::copy(gas.stress, next);
  });
  checkpoint::distribution_table(flow.values_per_cell())
      .write(file, subdomain, [&](int cell, std::span<double> row) { flow.read_cell(cell, row); });
}

}  // namespace

void write_checkpoint(const std::filesystem::path& file, const Flow& flow, const RunRecord& record,
                      const ReferenceScales& scales) {
  const Communicator& communicator = flow.subdomain().communicator;
  // No rank starts a stage unless all finished the one before, so a stage may be one collective.
  const auto stage = [&](const std::function<void()>& work) {
    communicator.together([&] {
      try {
        work();
      } catch (const hdf5::Failure& failure) {
        throw_system_failure(fmt::format("cannot write {}: {}. Check the disk and your quota.",
                                         file.string(), failure.what()));
      }
    });
  };

  std::optional<StagedFile> staged;
  stage([&] {
    if (!communicator.is_root()) return;
    // Open MPI names a semaphore after the file, and cannot open one that another user made.
    staged.emplace(file, fmt::format(".{}", getuid()));
    lay_out(staged->path(), flow, record, scales);
  });
  std::string aside = staged ? staged->path().string() : "";
  communicator.broadcast(aside);
  stage([&] { require_visible(aside, communicator.rank()); });

  std::optional<hdf5::File> shared;
  stage([&] { shared.emplace(hdf5::File::open_to_write(aside, communicator)); });
  stage([&] { write_own_rows(*shared, flow); });
  stage([&] { shared->close(); });
  stage([&] { flush_to_disk(aside); });
  stage([&] {
    if (staged) staged->commit();
  });
}

}  // namespace rarefy

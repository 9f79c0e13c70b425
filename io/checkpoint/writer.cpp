// The root lays the file out with HDF5 and claims its disk space, so a full disk shows early. Then
// all ranks fill the tables with plain writes. MPI-IO is not used: it locks files on NFS, can drop
// a failed write, and takes a colon in a path for the name of a file system.

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "rarefy/core/error.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/checkpoint/format.hpp"
#include "rarefy/io/checkpoint/row_exchange.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

using checkpoint::CellTable;

constexpr std::uintmax_t metadata_allowance = 65536;
/// A row that lies across two blocks is sent twice, which should be rare.
constexpr std::uint64_t fewest_rows_in_block = 4;

struct Layout {
  std::uint64_t file_bytes = 0;
  CellTable::Positions geometry;
  CellTable::Positions fields;
  CellTable::Positions distribution;
};

Layout lay_out(const std::filesystem::path& path, const Flow& flow, const RunRecord& record,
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
  checkpoint::write_velocity_rule(file, record.velocity_rule);
  const auto reserve = [&](const CellTable& table) {
    return table.reserve(file, subdomain.global_cell_count);
  };
  Layout layout{0, reserve(tables[0]), reserve(tables[1]), reserve(tables[2])};
  file.finish();
  layout.file_bytes = std::filesystem::file_size(path);
  reserve_disk_space(path, layout.file_bytes);
  return layout;
}

void require_visible(const std::filesystem::path& path, int rank) {
  if (std::filesystem::exists(path)) return;
  throw_system_failure(
      fmt::format("rank {} cannot see {}. Put the output folder on a file system that all nodes "
                  "share.",
                  rank, path.string()));
}

/// Collective.
void write_tables(const OutputFile& output, const Layout& layout, const Flow& flow) {
  using checkpoint::usual_block_bytes;
  const Subdomain& subdomain = flow.subdomain();
  const std::uint64_t least_block = fewest_rows_in_block * flow.values_per_cell() * sizeof(double);
  const CellTable::Destination file{output, layout.file_bytes,
                                    (least_block / usual_block_bytes + 1) * usual_block_bytes};
  checkpoint::geometry_table().write(
      file, layout.geometry, subdomain, [&](int cell, std::span<double> row) {
        std::ranges::copy(subdomain.cells[cell].centre.components, row.begin());
        row.back() = subdomain.cells[cell].volume;
      });
  std::vector<CellFields> fields;
  subdomain.communicator.together([&] { fields = flow.cell_fields(); });
  checkpoint::fields_table().write(
      file, layout.fields, subdomain, [&](int cell, std::span<double> row) {
        const CellFields& gas = fields[cell];
        auto next = row.begin();
        *next++ = gas.state.density;
        next = std::ranges::copy(gas.state.velocity.components, next).out;
        *next++ = gas.state.temperature;
        next = std::ranges::copy(gas.heat_flux.components, next).out;
        std::ranges::copy(gas.stress, next);
      });
  checkpoint::distribution_table(flow.values_per_cell())
      .write(file, layout.distribution, subdomain,
             [&](int cell, std::span<double> row) { flow.read_cell(cell, row); });
}

}  // namespace

void write_checkpoint(const std::filesystem::path& file, const Flow& flow, const RunRecord& record,
                      const ReferenceScales& scales) {
  const Communicator& communicator = flow.subdomain().communicator;
  std::optional<StagedFile> staged;
  Layout layout;
  communicator.together([&] {
    if (!communicator.is_root()) return;
    staged.emplace(file);
    try {
      layout = lay_out(staged->path(), flow, record, scales);
    } catch (const hdf5::Failure& failure) {
      throw_system_failure(fmt::format("cannot write {}: {}. Check the disk and your quota.",
                                       file.string(), failure.what()));
    }
  });
  std::string aside = staged ? staged->path().string() : "";
  communicator.broadcast(aside);
  MPI_Bcast(&layout, sizeof layout, MPI_BYTE, 0, communicator.handle());

  std::optional<OutputFile> output;
  communicator.together([&] {
    require_visible(aside, communicator.rank());
    output.emplace(aside, file);
  });
  write_tables(*output, layout, flow);
  communicator.together([&] { output->finish(); });
  communicator.together([&] {
    if (staged) staged->commit();
  });
}

}  // namespace rarefy

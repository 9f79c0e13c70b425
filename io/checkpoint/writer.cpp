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
#include "rarefy/parallel/collectives.hpp"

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

/// What the two kinds of checkpoint differ in.
struct Contents {
  checkpoint::Header header;
  std::function<std::vector<CellFields>()> cell_fields;
  std::uintmax_t small_table_bytes;
  std::function<void(const hdf5::File&)> write_small_tables;
  CellTable::RowVisitor read_distribution{};
};

Layout lay_out(const std::filesystem::path& path, const Contents& contents) {
  const checkpoint::Header& header = contents.header;
  const auto cells = static_cast<std::size_t>(header.cells);
  const std::array tables{checkpoint::geometry_table(), checkpoint::fields_table(),
                          checkpoint::distribution_table(header.values_per_cell)};
  // HDF5 does not recover from a failed write, so try for the space before it starts.
  std::uintmax_t bytes =
      metadata_allowance + header.record.history.size() + contents.small_table_bytes;
  for (const CellTable& table : tables) bytes += table.bytes(cells);
  reserve_disk_space(path, bytes);

  hdf5::File file = hdf5::File::create(path);
  checkpoint::write_header(file, header);
  contents.write_small_tables(file);
  checkpoint::write_history(file, header.record.history);
  checkpoint::write_velocity_rule(file, header.record.velocity_rule);
  Layout layout{0, tables[0].reserve(file, cells), tables[1].reserve(file, cells), {}};
  if (contents.read_distribution) layout.distribution = tables[2].reserve(file, cells);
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
void write_tables(const OutputFile& output, const Layout& layout, const Subdomain& subdomain,
                  const Contents& contents) {
  using checkpoint::usual_block_bytes;
  const auto values_per_cell = static_cast<std::size_t>(contents.header.values_per_cell);
  const std::uint64_t least_block = fewest_rows_in_block * values_per_cell * sizeof(double);
  const CellTable::Destination file{output, layout.file_bytes,
                                    (least_block / usual_block_bytes + 1) * usual_block_bytes};
  checkpoint::geometry_table().write(
      file, layout.geometry, subdomain, [&](int cell, std::span<double> row) {
        std::ranges::copy(subdomain.cells[cell].centre.components, row.begin());
        row.back() = subdomain.cells[cell].volume;
      });
  std::vector<CellFields> fields;
  subdomain.communicator.together([&] { fields = contents.cell_fields(); });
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
  if (!contents.read_distribution) return;
  checkpoint::distribution_table(values_per_cell)
      .write(file, layout.distribution, subdomain, contents.read_distribution);
}

void write_contents(const std::filesystem::path& file, const Subdomain& subdomain,
                    const Contents& contents) {
  const Communicator& communicator = subdomain.communicator;
  std::optional<StagedFile> staged;
  Layout layout;
  communicator.together([&] {
    if (!communicator.is_root()) return;
    staged.emplace(file);
    try {
      layout = lay_out(staged->path(), contents);
    } catch (const hdf5::Failure& failure) {
      throw_system_failure(fmt::format("cannot write {}: {}. Check the disk and your quota.",
                                       file.string(), failure.what()));
    }
  });
  std::string aside = staged ? staged->path().string() : "";
  communicator.broadcast(aside);
  broadcast(communicator, layout);

  std::optional<OutputFile> output;
  communicator.together([&] {
    require_visible(aside, communicator.rank());
    output.emplace(aside, file);
  });
  write_tables(*output, layout, subdomain, contents);
  communicator.together([&] { output->finish(); });
  communicator.together([&] {
    if (staged) staged->commit();
  });
}

}  // namespace

void write_checkpoint(const std::filesystem::path& file, const Flow& flow, const RunRecord& record,
                      const ReferenceScales& scales) {
  const Subdomain& subdomain = flow.subdomain();
  const VelocitySet& velocities = flow.problem().velocities;
  write_contents(
      file, subdomain,
      {{.dimension = subdomain.dimension,
        .cells = subdomain.global_cell_count,
        .values_per_cell = static_cast<std::int64_t>(flow.values_per_cell()),
        .stored_time_step = flow.stored_time_step(),
        .record = record,
        .scales = scales},
       [&] { return flow.cell_fields(); },
       velocities.size() * 4 * sizeof(double),
       [&](const hdf5::File& output) { checkpoint::write_velocities(output, velocities); },
       [&](int cell, std::span<double> row) { flow.read_cell(cell, row); }});
}

void write_ray_checkpoint(const std::filesystem::path& file, const Subdomain& subdomain,
                          std::span<const CellFields> cells, const StoredRays& rays,
                          const ReferenceScales& scales) {
  const Sampling& sampling = rays.sampling;
  write_contents(file, subdomain,
                 {{.version = checkpoint::rays_version,
                   .dimension = subdomain.dimension,
                   .cells = subdomain.global_cell_count,
                   .record = rays.record,
                   .scales = scales},
                  [&] { return std::vector(cells.begin(), cells.end()); },
                  (sampling.splits.size() + sampling.tile_rays.size()) * sizeof(int),
                  [&](const hdf5::File& output) { checkpoint::write_sampling(output, sampling); }});
}

}  // namespace rarefy

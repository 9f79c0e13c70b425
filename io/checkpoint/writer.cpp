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
#include "rarefy/solver/each_gas.hpp"

namespace rarefy {
namespace {

using checkpoint::CellTable;

constexpr std::uintmax_t metadata_allowance = 65536;
/// A row that lies across two blocks is sent twice, which should be rare.
constexpr std::uint64_t fewest_rows_in_block = 4;

struct Layout {
  std::uint64_t file_bytes = 0;
  std::vector<CellTable::Positions> tables;
};

struct FilledTable {
  CellTable table;
  CellTable::RowVisitor fill;
};

/// What the kinds of checkpoint differ in.
struct Contents {
  checkpoint::Header header;
  std::vector<FilledTable> cell_tables{};
  std::uintmax_t small_table_bytes = 0;
  std::function<void(const hdf5::File&)> write_small_tables{};
};

FilledTable filled_fields(const std::string& prefix, std::span<const CellFields> fields) {
  return {checkpoint::fields_table(prefix), [fields](int cell, std::span<double> row) {
            const CellFields& gas = fields[cell];
            auto next = row.begin();
            *next++ = gas.state.density;
            next = std::ranges::copy(gas.state.velocity.components, next).out;
            *next++ = gas.state.temperature;
            next = std::ranges::copy(gas.heat_flux.components, next).out;
            std::ranges::copy(gas.stress, next);
          }};
}

/// All that does not depend on the method. It refers to the mesh and the solution's cells.
Contents common_contents(const Subdomain& subdomain, const Mixture& mixture,
                         const Solution& solution, const RunRecord& record,
                         const ReferenceScales& scales) {
  Contents contents{{.dimension = subdomain.dimension,
                     .cells = subdomain.global_cell_count,
                     .record = record,
                     .scales = scales}};
  contents.cell_tables = {{checkpoint::geometry_table(),
                           [&subdomain](int cell, std::span<double> row) {
                             std::ranges::copy(subdomain.cells[cell].centre.components,
                                               row.begin());
                             row.back() = subdomain.cells[cell].volume;
                           }},
                          filled_fields("", solution.cells)};
  checkpoint::Header& header = contents.header;
  for (std::size_t a = 0; a < mixture.species.size(); ++a) {
    header.version = checkpoint::mixture_version;
    header.species.push_back({mixture.species[a].name, mixture.species[a].mass});
    contents.cell_tables.push_back(filled_fields(header.prefix(a), solution.species[a].cells));
  }
  return contents;
}

Layout lay_out(const std::filesystem::path& path, const Contents& contents) {
  const checkpoint::Header& header = contents.header;
  const auto cells = static_cast<std::size_t>(header.cells);
  // HDF5 does not recover from a failed write, so try for the space before it starts.
  std::uintmax_t bytes = metadata_allowance * header.gas_count() + header.record.history.size() +
                         contents.small_table_bytes;
  for (const FilledTable& filled : contents.cell_tables) bytes += filled.table.bytes(cells);
  reserve_disk_space(path, bytes);

  hdf5::File file = hdf5::File::create(path);
  checkpoint::write_header(file, header);
  contents.write_small_tables(file);
  checkpoint::write_history(file, header.record.history);
  for (std::size_t gas = 0; gas < header.record.velocity_rules.size(); ++gas) {
    checkpoint::write_velocity_rule(file, header.prefix(gas), header.record.velocity_rules[gas]);
  }
  Layout layout;
  for (const FilledTable& filled : contents.cell_tables) {
    layout.tables.push_back(filled.table.reserve(file, cells));
  }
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
  for (std::size_t index = 0; index < layout.tables.size(); ++index) {
    const FilledTable& filled = contents.cell_tables[index];
    filled.table.write(file, layout.tables[index], subdomain, filled.fill);
  }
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
  broadcast_all(communicator, layout.file_bytes, layout.tables);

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
  Solution solution;
  if (flow.species_count() > 0) {
    solution = flow.solution();
  } else {
    subdomain.communicator.together([&] { solution.cells = flow.cell_fields(); });
  }
  Contents contents = common_contents(subdomain, flow.problem().mixture, solution, record, scales);
  checkpoint::Header& header = contents.header;
  header.stored_time_step = flow.stored_time_step();
  for (std::size_t a = 0; a < header.gas_count(); ++a) {
    const Flow& gas = gas_of(flow, a);
    const auto values = static_cast<std::int64_t>(gas.values_per_cell());
    header.values_per_cell += values;
    if (!header.species.empty()) header.species[a].values_per_cell = values;
    contents.small_table_bytes += gas.problem().velocities.size() * 4 * sizeof(double);
    contents.cell_tables.push_back(
        {checkpoint::distribution_table(header.prefix(a), gas.values_per_cell()),
         [&gas](int cell, std::span<double> row) { gas.read_cell(cell, row); }});
  }
  contents.write_small_tables = [&](const hdf5::File& output) {
    for (std::size_t a = 0; a < header.gas_count(); ++a) {
      checkpoint::write_velocities(output, header.prefix(a), gas_of(flow, a).problem().velocities);
    }
  };
  write_contents(file, subdomain, contents);
}

void write_ray_checkpoint(const std::filesystem::path& file, const Subdomain& subdomain,
                          const Mixture& mixture, const Solution& solution, const StoredRays& rays,
                          const ReferenceScales& scales) {
  Contents contents = common_contents(subdomain, mixture, solution, rays.record, scales);
  checkpoint::Header& header = contents.header;
  header.version = std::max(header.version, checkpoint::rays_version);
  for (const Sampling& sampling : rays.samplings) {
    contents.small_table_bytes +=
        (sampling.splits.size() + sampling.tile_rays.size()) * sizeof(int);
  }
  contents.write_small_tables = [&](const hdf5::File& output) {
    for (std::size_t a = 0; a < header.gas_count(); ++a) {
      checkpoint::write_sampling(output, header.prefix(a), rays.samplings[a]);
    }
  };
  write_contents(file, subdomain, contents);
}

}  // namespace rarefy

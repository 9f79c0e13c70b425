#include "rarefy/io/checkpoint/format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <optional>
#include <vector>

#include "rarefy/core/error.hpp"
#include "rarefy/io/checkpoint/row_exchange.hpp"

namespace rarefy::checkpoint {
namespace {

template <class Visitor>
void visit_attributes(Header& header, std::string& mode, const Visitor& visit) {
  visit(version_attribute, header.version);
  visit("dimension", header.dimension);
  visit("cells", header.cells);
  visit("values_per_cell", header.values_per_cell);
  visit("stored_time_step", header.stored_time_step);
  visit("mode", mode);
  visit("iterations", header.record.iterations);
  visit("time", header.record.time);
  visit("residual", header.record.residual);
  visit("initial_mass", header.record.initial_mass);
  visit("solve_seconds", header.record.solve_seconds);
  visit("reference_density", header.scales.density);
  visit("reference_temperature", header.scales.temperature);
  visit("reference_speed", header.scales.speed);
}

/// Only a run with automatic steps has these.
template <class Visitor>
void visit_steps(StepMemory& steps, const Visitor& visit) {
  visit("next_step", steps.next_step);
  visit("step_amplitude", steps.amplitude);
  visit("time_error", steps.error);
}

template <class Visitor>
void visit_species(Header& header, const Visitor& visit) {
  constexpr std::int64_t most_species = 1000;
  auto count = static_cast<std::int64_t>(header.species.size());
  visit("species", count);
  if (count < 2 || count > most_species) throw hdf5::Failure("its count of species is impossible");
  header.species.resize(count);
  for (std::size_t a = 0; a < header.species.size(); ++a) {
    StoredSpecies& species = header.species[a];
    visit((header.prefix(a) + "name").c_str(), species.name);
    visit((header.prefix(a) + "mass").c_str(), species.mass);
    visit((header.prefix(a) + "values_per_cell").c_str(), species.values_per_cell);
  }
}

std::uint64_t bits_of(double value) {
  return std::bit_cast<std::uint64_t>(value);
}

std::uint64_t bits_of(int value) {
  return static_cast<std::uint32_t>(value);
}

std::uint64_t bits_of(char value) {
  return static_cast<unsigned char>(value);
}

/// Catches a row in the wrong place and one that was never written.
std::uint64_t seed_of(int row_index) {
  return static_cast<std::uint64_t>(row_index) + 1;
}

/// Invertible, so a change to any one value changes the sum.
std::uint64_t mix(std::uint64_t sum, std::uint64_t bits) {
  sum = (sum ^ bits) * 0x9e3779b97f4a7c15U;
  return sum ^ (sum >> 32U);
}

template <class Values>
std::uint64_t checksum(int row_index, const Values& values) {
  std::uint64_t sum = seed_of(row_index);
  for (const auto value : values) sum = mix(sum, bits_of(value));
  return sum;
}

/// Each step of a sum waits for the one before, so several rows are summed side by side.
constexpr std::size_t rows_in_group = 4;

/// Consecutive rows of owned cells, few enough to stay in the cache.
struct RowGroup {
  int first_cell = 0;
  std::span<const int> global_cells;
  std::span<double> values;
  std::size_t columns = 0;

  [[nodiscard]] int size() const { return static_cast<int>(global_cells.size()); }
  [[nodiscard]] std::span<double> row(int i) const { return values.subspan(i * columns, columns); }

  [[nodiscard]] std::array<std::uint64_t, rows_in_group> checksums() const {
    std::array<std::uint64_t, rows_in_group> sums{};
    std::array<const double*, rows_in_group> rows{};
    for (int i = 0; i < std::ssize(rows); ++i) {
      const int present = std::min(i, size() - 1);
      sums[i] = seed_of(global_cells[present]);
      rows[i] = row(present).data();
    }
    for (std::size_t k = 0; k < columns; ++k) {
#pragma GCC unroll rows_in_group
      for (std::size_t i = 0; i < rows_in_group; ++i) sums[i] = mix(sums[i], bits_of(rows[i][k]));
    }
    return sums;
  }
};

RowsVisitor in_groups(std::span<const int> owned, std::size_t columns,
                      const std::function<void(const RowGroup&)>& visit) {
  return [=](int first, std::span<double> values) {
    const std::size_t rows = values.size() / columns;
    for (std::size_t done = 0; done < rows; done += rows_in_group) {
      const std::size_t count = std::min(rows_in_group, rows - done);
      visit({first + static_cast<int>(done), owned.subspan(first + done, count),
             values.subspan(done * columns, count * columns), columns});
    }
  };
}

/// A table that one rank writes whole.
struct SmallTable {
  std::string name;
  hid_t type;
  hsize_t columns;

  template <class Values>
  void write(const hdf5::File& file, const Values& values) const {
    file.reserve_table(name, type, values.size() / columns, columns);
    if (!values.empty()) file.table(name).write_whole(type, values.data());
    file.write_attribute((name + "_checksum").c_str(),
                         static_cast<std::int64_t>(checksum(0, values)));
  }

  template <class Values>
  void read(const hdf5::File& file, Values& values) const {
    const hdf5::Table table = file.table(name);
    values.resize(table.shape()[0] * table.shape()[1]);
    if (!values.empty()) table.read_whole(type, values.data());
    std::int64_t stored = 0;
    file.read_attribute((name + "_checksum").c_str(), stored);
    if (static_cast<std::uint64_t>(stored) != checksum(0, values)) {
      throw hdf5::Failure(fmt::format("the table '{}' does not match its checksum", name));
    }
  }
};

SmallTable velocities_table(const std::string& prefix) {
  return {prefix + "velocities", H5T_NATIVE_DOUBLE, 4};
}

SmallTable velocity_rule_table(const std::string& prefix) {
  return {prefix + "velocity_rule", H5T_NATIVE_UCHAR, 1};
}

SmallTable history_table() {
  return {"history", H5T_NATIVE_UCHAR, 1};
}

SmallTable counts_table(const std::string& name) {
  return {name, H5T_NATIVE_INT, 1};
}

std::string checksums_of(const CellTable& table) {
  return table.name + "_checksums";
}

std::span<const int> owned_cells(const Subdomain& subdomain) {
  return std::span(subdomain.global_cells).first(subdomain.owned_cell_count);
}

/// Reads through HDF5, so that a copy which another tool has compressed serves too. Collective.
void read_table(const hdf5::File& file, const std::string& name, hid_t type, std::size_t columns,
                const Subdomain& subdomain, const RowsVisitor& take) {
  const std::size_t rows = subdomain.global_cell_count;
  std::optional<hdf5::Table> table;
  const auto open = [&] {
    table.emplace(file.table(name));
    if (table->shape() == std::array<hsize_t, 2>{rows, columns}) return;
    throw hdf5::Failure(fmt::format("the table '{}' is not {} x {}", name, rows, columns));
  };
  subdomain.communicator.together([&] { blame_the_file(open); });

  const std::uint64_t row_bytes = columns * sizeof(double);
  const TablePlace place{.rows = rows,
                         .columns = columns,
                         .block_bytes = (usual_block_bytes / row_bytes + 1) * row_bytes};
  const auto read = [&](std::size_t first_row, std::span<double> values) {
    blame_the_file([&] { table->read(first_row, values.size() / columns, type, values.data()); });
  };
  read_rows(
      subdomain.communicator, owned_cells(subdomain), place, read,
      [&](int first, std::span<double> values) { blame_the_file([&] { take(first, values); }); });
}

}  // namespace

void blame_the_file(const std::function<void()>& read) {
  try {
    read();
  } catch (const hdf5::Failure& failure) {
    throw_bad_input(fmt::format(
        "is corrupt: {}. Restore a copy of it, or remove it to start afresh.", failure.what()));
  }
}

void write_header(const hdf5::File& file, Header header) {
  std::string mode = header.record.mode == SolverMode::steady ? "steady" : "transient";
  const auto write = [&](const char* name, const auto& value) {
    file.write_attribute(name, value);
  };
  visit_attributes(header, mode, write);
  if (header.record.steps.next_step > 0) visit_steps(header.record.steps, write);
  if (header.version == mixture_version) visit_species(header, write);
}

Header read_header(const hdf5::File& file) {
  Header header;
  std::string mode;
  const auto read = [&](const char* name, auto& value) { file.read_attribute(name, value); };
  visit_attributes(header, mode, read);
  if (file.has_attribute("next_step")) visit_steps(header.record.steps, read);
  if (header.version == mixture_version) visit_species(header, read);
  header.record.mode = mode == "steady" ? SolverMode::steady : SolverMode::transient;
  return header;
}

void write_velocities(const hdf5::File& file, const std::string& prefix, const VelocitySet& set) {
  std::vector<double> rows;
  for (std::size_t k = 0; k < set.size(); ++k) {
    rows.insert(rows.end(), {set.nodes[k][0], set.nodes[k][1], set.nodes[k][2], set.weights[k]});
  }
  velocities_table(prefix).write(file, rows);
}

VelocitySet read_velocities(const hdf5::File& file, const std::string& prefix) {
  std::vector<double> rows;
  velocities_table(prefix).read(file, rows);
  VelocitySet set;
  set.dimension = static_cast<int>(read_header(file).dimension);
  for (std::size_t i = 0; i + 4 <= rows.size(); i += 4) {
    set.nodes.emplace_back(rows[i], rows[i + 1], rows[i + 2]);
    set.weights.push_back(rows[i + 3]);
    // An axisymmetric mesh has two dimensions, and its set three.
    if (rows[i + 2] != 0) set.dimension = 3;
  }
  return set;
}

void write_history(const hdf5::File& file, const std::string& history) {
  history_table().write(file, history);
}

std::string read_history(const hdf5::File& file) {
  std::string history;
  history_table().read(file, history);
  return history;
}

void write_velocity_rule(const hdf5::File& file, const std::string& prefix,
                         const std::string& rule) {
  if (!rule.empty()) velocity_rule_table(prefix).write(file, rule);
}

std::string read_velocity_rule(const hdf5::File& file, const std::string& prefix) {
  std::string rule;
  if (file.has_attribute((prefix + "velocity_rule_checksum").c_str()))
    velocity_rule_table(prefix).read(file, rule);
  return rule;
}

void write_sampling(const hdf5::File& file, const std::string& prefix, const Sampling& sampling) {
  file.write_attribute((prefix + "round").c_str(), std::int64_t{sampling.round});
  counts_table(prefix + "splits").write(file, sampling.splits);
  counts_table(prefix + "tile_rays").write(file, sampling.tile_rays);
  counts_table(prefix + "aim_rays").write(file, sampling.aim_rays);
  counts_table(prefix + "guide").write(file, sampling.guide);
}

Sampling read_sampling(const hdf5::File& file, const std::string& prefix) {
  std::int64_t round = 0;
  file.read_attribute((prefix + "round").c_str(), round);
  Sampling sampling;
  sampling.round = static_cast<int>(round);
  counts_table(prefix + "splits").read(file, sampling.splits);
  counts_table(prefix + "tile_rays").read(file, sampling.tile_rays);
  counts_table(prefix + "aim_rays").read(file, sampling.aim_rays);
  counts_table(prefix + "guide").read(file, sampling.guide);
  return sampling;
}

std::uintmax_t CellTable::bytes(std::size_t cells) const {
  return cells * (columns * sizeof(double) + sizeof(std::uint64_t));
}

CellTable::Positions CellTable::reserve(const hdf5::File& file, std::size_t cells) const {
  file.reserve_table(name, H5T_NATIVE_DOUBLE, cells, columns);
  file.reserve_table(checksums_of(*this), H5T_NATIVE_UINT64, cells, 1);
  return {file.table(name).position(), file.table(checksums_of(*this)).position()};
}

void CellTable::write(const Destination& destination, Positions positions,
                      const Subdomain& subdomain, const RowVisitor& fill) const {
  const std::span<const int> owned = owned_cells(subdomain);
  const auto write_table = [&](std::uint64_t start, std::size_t width, const RowsVisitor& make) {
    const TablePlace place{start, static_cast<std::size_t>(subdomain.global_cell_count), width,
                           destination.file_bytes, destination.block_bytes};
    write_rows(subdomain.communicator, owned, place, make,
               std::bind_front(&OutputFile::write_at, &destination.file));
  };
  std::vector<std::uint64_t> sums(owned.size());
  write_table(positions.values, columns, in_groups(owned, columns, [&](const RowGroup& group) {
                for (int i = 0; i < group.size(); ++i) fill(group.first_cell + i, group.row(i));
                std::copy_n(group.checksums().begin(), group.size(), &sums[group.first_cell]);
              }));
  write_table(positions.checksums, 1, [&](int first, std::span<double> values) {
    std::memcpy(values.data(), &sums[first], values.size_bytes());
  });
}

void CellTable::read(const hdf5::File& file, const Subdomain& subdomain,
                     const RowVisitor& take) const {
  const std::span<const int> owned = owned_cells(subdomain);
  std::vector<std::uint64_t> stored(owned.size());
  read_table(file, checksums_of(*this), H5T_NATIVE_UINT64, 1, subdomain,
             [&](int first, std::span<double> values) {
               std::memcpy(&stored[first], values.data(), values.size_bytes());
             });
  const auto check_and_take = [&](const RowGroup& group) {
    const auto sums = group.checksums();
    for (int i = 0; i < group.size(); ++i) {
      if (sums[i] != stored[group.first_cell + i]) {
        throw hdf5::Failure(fmt::format("cell {} of the table '{}' does not match its checksum",
                                        group.global_cells[i], name));
      }
      take(group.first_cell + i, group.row(i));
    }
  };
  read_table(file, name, H5T_NATIVE_DOUBLE, columns, subdomain,
             in_groups(owned, columns, check_and_take));
}

CellTable geometry_table() {
  return {"geometry", 4};
}

CellTable fields_table(const std::string& prefix) {
  return {prefix + "fields", 14};
}

CellTable distribution_table(const std::string& prefix, std::size_t values_per_cell) {
  return {prefix + "distribution", values_per_cell};
}

}  // namespace rarefy::checkpoint

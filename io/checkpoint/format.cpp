#include "rarefy/io/checkpoint/format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <vector>

namespace rarefy::checkpoint {
namespace {

constexpr std::size_t most_values_in_slab = std::size_t{1} << 20;
constexpr std::size_t most_rows_in_slab = 1024;

template <class Visitor>
void visit_attributes(Header& header, std::string& mode, const Visitor& visit) {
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

std::uint64_t bits_of(double value) {
  return std::bit_cast<std::uint64_t>(value);
}

std::uint64_t bits_of(char value) {
  return static_cast<unsigned char>(value);
}

/// Each step is invertible, so a change to any one value changes the sum. The seed catches a row
/// in the wrong place and one that was never written.
template <class Values>
std::uint64_t checksum(int row_index, const Values& values) {
  std::uint64_t sum = static_cast<std::uint64_t>(row_index) + 1;
  for (const auto value : values) {
    sum = (sum ^ bits_of(value)) * 0x9e3779b97f4a7c15U;
    sum ^= sum >> 32U;
  }
  return sum;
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

SmallTable velocities_table() {
  return {"velocities", H5T_NATIVE_DOUBLE, 4};
}

SmallTable history_table() {
  return {"history", H5T_NATIVE_UCHAR, 1};
}

std::string checksums_of(const CellTable& table) {
  return table.name + "_checksums";
}

/// The rows of a run of owned cells.
struct Slab {
  int first_cell = 0;
  std::span<const int> global_cells;
  std::size_t columns = 0;
  std::vector<double> values;
  std::vector<std::uint64_t> checksums;

  std::span<double> row(std::size_t index) { return {&values[index * columns], columns}; }
};

void for_each_slab(const Subdomain& subdomain, std::size_t columns,
                   const std::function<void(Slab&)>& visit) {
  const auto owned = std::span(subdomain.global_cells).first(subdomain.owned_cell_count);
  const std::size_t rows =
      std::clamp<std::size_t>(most_values_in_slab / columns, 1, most_rows_in_slab);
  Slab slab;
  slab.columns = columns;
  for (std::size_t first = 0; first < owned.size(); first += rows) {
    slab.first_cell = static_cast<int>(first);
    slab.global_cells = owned.subspan(first, std::min(rows, owned.size() - first));
    slab.values.resize(slab.global_cells.size() * columns);
    slab.checksums.resize(slab.global_cells.size());
    visit(slab);
  }
}

hdf5::Table open_with_shape(const hdf5::File& file, const std::string& name, hsize_t rows,
                            hsize_t columns) {
  hdf5::Table table = file.table(name);
  if (table.shape() != std::array{rows, columns}) {
    throw hdf5::Failure(fmt::format("the table '{}' is not {} x {}", name, rows, columns));
  }
  return table;
}

}  // namespace

void write_header(const hdf5::File& file, Header header) {
  file.write_attribute(version_attribute, format_version);
  std::string mode = header.record.mode == SolverMode::steady ? "steady" : "transient";
  visit_attributes(header, mode,
                   [&](const char* name, const auto& value) { file.write_attribute(name, value); });
}

Header read_header(const hdf5::File& file) {
  Header header;
  std::string mode;
  visit_attributes(header, mode,
                   [&](const char* name, auto& value) { file.read_attribute(name, value); });
  header.record.mode = mode == "steady" ? SolverMode::steady : SolverMode::transient;
  return header;
}

void write_velocities(const hdf5::File& file, const VelocitySet& set) {
  std::vector<double> rows;
  for (std::size_t k = 0; k < set.size(); ++k) {
    rows.insert(rows.end(), {set.nodes[k][0], set.nodes[k][1], set.nodes[k][2], set.weights[k]});
  }
  velocities_table().write(file, rows);
}

VelocitySet read_velocities(const hdf5::File& file) {
  std::vector<double> rows;
  velocities_table().read(file, rows);
  VelocitySet set;
  set.dimension = static_cast<int>(read_header(file).dimension);
  for (std::size_t i = 0; i + 4 <= rows.size(); i += 4) {
    set.nodes.emplace_back(rows[i], rows[i + 1], rows[i + 2]);
    set.weights.push_back(rows[i + 3]);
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

std::uintmax_t CellTable::bytes(std::size_t cells) const {
  return cells * (columns * sizeof(double) + sizeof(std::uint64_t));
}

void CellTable::reserve(const hdf5::File& file, std::size_t cells) const {
  file.reserve_table(name, H5T_IEEE_F64LE, cells, columns);
  file.reserve_table(checksums_of(*this), H5T_STD_U64LE, cells, 1);
}

void CellTable::write(const hdf5::File& file, const Subdomain& subdomain,
                      const RowVisitor& fill) const {
  const hdf5::Table values = file.table(name);
  const hdf5::Table checksums = file.table(checksums_of(*this));
  for_each_slab(subdomain, columns, [&](Slab& slab) {
    for (std::size_t i = 0; i < slab.global_cells.size(); ++i) {
      fill(slab.first_cell + static_cast<int>(i), slab.row(i));
      slab.checksums[i] = checksum(slab.global_cells[i], slab.row(i));
    }
    values.write(slab.global_cells, H5T_NATIVE_DOUBLE, slab.values.data());
    checksums.write(slab.global_cells, H5T_NATIVE_UINT64, slab.checksums.data());
  });
}

void CellTable::read(const hdf5::File& file, const Subdomain& subdomain,
                     const RowVisitor& take) const {
  const hsize_t cells = subdomain.global_cell_count;
  const hdf5::Table values = open_with_shape(file, name, cells, columns);
  const hdf5::Table checksums = open_with_shape(file, checksums_of(*this), cells, 1);
  for_each_slab(subdomain, columns, [&](Slab& slab) {
    values.read(slab.global_cells, H5T_NATIVE_DOUBLE, slab.values.data());
    checksums.read(slab.global_cells, H5T_NATIVE_UINT64, slab.checksums.data());
    for (std::size_t i = 0; i < slab.global_cells.size(); ++i) {
      if (slab.checksums[i] != checksum(slab.global_cells[i], slab.row(i))) {
        throw hdf5::Failure(fmt::format("cell {} of the table '{}' does not match its checksum",
                                        slab.global_cells[i], name));
      }
      take(slab.first_cell + static_cast<int>(i), slab.row(i));
    }
  });
}

CellTable geometry_table() {
  return {"geometry", 4};
}

CellTable fields_table() {
  return {"fields", 14};
}

CellTable distribution_table(std::size_t values_per_cell) {
  return {"distribution", values_per_cell};
}

}  // namespace rarefy::checkpoint

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/checkpoint/hdf5_file.hpp"
#include "rarefy/io/output_file.hpp"

// What the writer and the reader of checkpoints agree on. Private to this library.

namespace rarefy::checkpoint {

// A file has the lowest version that can hold it, so that earlier releases read what they can.
inline constexpr std::int64_t velocities_version = 1;
inline constexpr std::int64_t rays_version = 2;
inline constexpr std::int64_t mixture_version = 3;  ///< By either method.
inline constexpr std::int64_t format_version = mixture_version;
inline constexpr const char* version_attribute = "rarefy_checkpoint_version";

struct StoredSpecies {
  std::string name;
  double mass = 1;  ///< Over the reference mass.
  std::int64_t values_per_cell = 0;
};

/// The attributes of the root group.
struct Header {
  std::int64_t version = velocities_version;
  std::int64_t dimension = 0;
  std::int64_t cells = 0;
  std::int64_t values_per_cell = 0;  ///< Of all gases together. Rays have none.
  double stored_time_step = 0;
  RunRecord record;  ///< Without its history.
  ReferenceScales scales;
  std::vector<StoredSpecies> species{};

  [[nodiscard]] std::size_t gas_count() const { return std::max<std::size_t>(species.size(), 1); }
  /// What starts the names of one gas's tables.
  [[nodiscard]] std::string prefix(std::size_t gas) const {
    return species.empty() ? "" : "species" + std::to_string(gas) + "_";
  }
};

/// Throws a bad-input Error for a failure of HDF5 in `read`. Like all that refuse a checkpoint, its
/// message goes on from the file's name.
void blame_the_file(const std::function<void()>& read);

void write_header(const hdf5::File& file, Header header);
Header read_header(const hdf5::File& file);

// These tables have their checksums in attributes. The readers throw hdf5::Failure for a
// mismatch.
void write_velocities(const hdf5::File& file, const std::string& prefix, const VelocitySet& set);
VelocitySet read_velocities(const hdf5::File& file, const std::string& prefix);
void write_history(const hdf5::File& file, const std::string& history);
std::string read_history(const hdf5::File& file);
/// An empty text is left out of the file.
void write_velocity_rule(const hdf5::File& file, const std::string& prefix,
                         const std::string& rule);
std::string read_velocity_rule(const hdf5::File& file, const std::string& prefix);
void write_sampling(const hdf5::File& file, const std::string& prefix, const Sampling& sampling);
Sampling read_sampling(const hdf5::File& file, const std::string& prefix);

/// A table with a row for each cell of the whole mesh. A second table holds each row's checksum.
struct CellTable {
  /// Receives an owned cell and its row.
  using RowVisitor = std::function<void(int cell, std::span<double> row)>;
  /// Where the two tables start in the file.
  struct Positions {
    std::uint64_t values = 0;
    std::uint64_t checksums = 0;
  };
  /// A file in which the table is reserved. Its sizes are the same on all ranks and for all tables.
  struct Destination {
    const OutputFile& file;
    std::uint64_t file_bytes = 0;
    std::uint64_t block_bytes = 0;
  };

  std::string name;
  std::size_t columns = 0;

  [[nodiscard]] std::uintmax_t bytes(std::size_t cells) const;
  [[nodiscard]] Positions reserve(const hdf5::File& file, std::size_t cells) const;
  /// Collective.
  void write(const Destination& destination, Positions positions, const Subdomain& subdomain,
             const RowVisitor& fill) const;
  /// Collective. Blames the file for a row that does not match its checksum.
  void read(const hdf5::File& file, const Subdomain& subdomain, const RowVisitor& take) const;
};

/// The centre and the volume.
CellTable geometry_table();
/// Density, velocity, temperature, heat flux and stress.
CellTable fields_table(const std::string& prefix = "");
CellTable distribution_table(const std::string& prefix, std::size_t values_per_cell);

}  // namespace rarefy::checkpoint

// The mesh and the velocity set are compared by value, not by hash, so that another machine's
// round-off does not make them foreign. The message of a refusal goes on from the file's name.

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <fstream>
#include <optional>
#include <system_error>

#include "rarefy/core/error.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/checkpoint/format.hpp"

namespace rarefy {
namespace {

using checkpoint::Header;

constexpr double tolerance = 1e-7;
// The smallest weights of a Gauss rule are known to few digits.
constexpr double weight_tolerance = 1e-5;

bool is_close(double a, double b, double relative = tolerance) {
  return std::abs(a - b) <= relative * std::abs(b);
}

std::string to_text(const Vec3& a) {
  return fmt::format("({:.9g}, {:.9g}, {:.9g})", a[0], a[1], a[2]);
}

void require_readable(const std::filesystem::path& path) {
  if (std::filesystem::is_directory(path)) throw_bad_input("is a folder. Name a checkpoint file.");
  if (std::ifstream(path)) return;
  throw_bad_input(fmt::format("cannot be opened: {}. Check its path and permissions.",
                              std::generic_category().message(errno)));
}

void require_known_version(const hdf5::File& file) {
  if (!file.has_attribute(checkpoint::version_attribute)) {
    throw_bad_input("is an HDF5 file, but rarefy did not write it. Move it away.");
  }
  std::int64_t version = 0;
  file.read_attribute(checkpoint::version_attribute, version);
  if (version < 1 || version > checkpoint::format_version) {
    throw_bad_input(
        fmt::format("has format version {}, but this rarefy reads up to version {}. Use "
                    "the release that wrote it, or a later one.",
                    version, checkpoint::format_version));
  }
}

[[noreturn]] void refuse_mesh(const std::string& difference) {
  throw_bad_input(fmt::format(
      "is from another mesh: {}. Use the mesh that it was written on, or start a new run.",
      difference));
}

void require_same_size(const Header& header, const Subdomain& subdomain) {
  if (header.dimension != subdomain.dimension || header.cells != subdomain.global_cell_count) {
    refuse_mesh(fmt::format("it has {} cells in {}D, and this mesh has {} in {}D", header.cells,
                            header.dimension, subdomain.global_cell_count, subdomain.dimension));
  }
}

/// Collective.
void require_same_cells(const hdf5::File& file, const Subdomain& subdomain) {
  checkpoint::geometry_table().read(file, subdomain, [&](int index, std::span<double> row) {
    const Cell& cell = subdomain.cells[index];
    const Vec3 centre{row[0], row[1], row[2]};
    const double width = std::pow(cell.volume, 1.0 / subdomain.dimension);
    const double allowed = tolerance * width + 1e-12 * norm(centre);
    if (norm(centre - cell.centre) <= allowed && is_close(row[3], cell.volume)) return;
    refuse_mesh(fmt::format(
        "its cell {} lies at {} with volume {:.9g}, and this mesh's at {} with volume {:.9g}",
        subdomain.global_cells[index], to_text(centre), row[3], to_text(cell.centre), cell.volume));
  });
}

[[noreturn]] void refuse_case(const char* part, const std::string& difference) {
  throw_bad_input(
      fmt::format("is from another {}: {}. Restore the case that wrote it, or start a new run from "
                  "its fields with initial.from.",
                  part, difference));
}

void require_same_velocities(const hdf5::File& file, const VelocitySet& set) {
  const VelocitySet stored = checkpoint::read_velocities(file);
  if (stored.size() != set.size()) {
    refuse_case("velocity set", fmt::format("it has {} velocities, and this case has {}",
                                            stored.size(), set.size()));
  }
  for (std::size_t k = 0; k < set.size(); ++k) {
    const Vec3& node = stored.nodes[k];
    const bool same = norm(node - set.nodes[k]) <= tolerance * (1 + norm(node)) &&
                      is_close(stored.weights[k], set.weights[k], weight_tolerance);
    if (same) continue;
    refuse_case(
        "velocity set",
        fmt::format("its node {} is {} with weight {:.9g}, and this case's is {} with "
                    "weight {:.9g}",
                    k, to_text(node), stored.weights[k], to_text(set.nodes[k]), set.weights[k]));
  }
}

void require_same_gas(const Header& header, const Flow& flow, const ReferenceScales& scales) {
  if (header.values_per_cell != static_cast<std::int64_t>(flow.values_per_cell())) {
    refuse_case(
        "gas", fmt::format(
                   "it has {} values in a cell, and this gas.internal_dof and gas.rotation need {}",
                   header.values_per_cell, flow.values_per_cell()));
  }
  const Vec3 stored{header.scales.density, header.scales.temperature, header.scales.speed};
  const Vec3 wanted{scales.density, scales.temperature, scales.speed};
  for (std::size_t i = 0; i < 3; ++i) {
    if (is_close(stored[i], wanted[i])) continue;
    refuse_case("reference state",
                fmt::format("its density, temperature and speed are {}, and this case's are {}",
                            to_text(stored), to_text(wanted)));
  }
}

/// Runs `work`, which makes no collective call, and throws on all ranks if it fails on one.
void on_each_rank(const Subdomain& subdomain, const std::function<void()>& work) {
  subdomain.communicator.together([&] { checkpoint::blame_the_file(work); });
}

/// Opens a checkpoint of this mesh for `read`, which is collective, and names it in any refusal.
void with_checkpoint(const std::filesystem::path& path, const Subdomain& subdomain,
                     const std::function<void(const hdf5::File&, const Header&)>& read) {
  try {
    std::optional<hdf5::File> file;
    Header header;
    on_each_rank(subdomain, [&] {
      require_readable(path);
      file.emplace(hdf5::File::open_to_read(path));
      require_known_version(*file);
      header = checkpoint::read_header(*file);
      require_same_size(header, subdomain);
    });
    require_same_cells(*file, subdomain);
    read(*file, header);
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    throw_bad_input(fmt::format("the checkpoint {} {}", path.string(), error.what()));
  }
}

}  // namespace

RunRecord read_checkpoint(const std::filesystem::path& file, Flow& flow,
                          const ReferenceScales& scales) {
  const Subdomain& subdomain = flow.subdomain();
  RunRecord record;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    on_each_rank(subdomain, [&] {
      record = header.record;
      if (!subdomain.communicator.is_root()) return;
      require_same_velocities(source, flow.problem().velocities);
      require_same_gas(header, flow, scales);
      record.history = checkpoint::read_history(source);
    });
    checkpoint::distribution_table(flow.values_per_cell())
        .read(source, subdomain,
              [&](int cell, std::span<double> row) { flow.write_cell(cell, row); });
    flow.set_stored_time_step(header.stored_time_step);
  });
  return record;
}

std::optional<StoredRays> read_ray_checkpoint(const std::filesystem::path& file,
                                              const Subdomain& subdomain) {
  std::optional<StoredRays> stored;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    if (header.version != checkpoint::rays_version) return;
    on_each_rank(subdomain, [&] {
      stored = {header.record, checkpoint::read_sampling(source)};
      if (subdomain.communicator.is_root())
        stored->record.history = checkpoint::read_history(source);
    });
  });
  return stored;
}

StoredVelocities read_checkpoint_velocities(const std::filesystem::path& file,
                                            const Subdomain& subdomain) {
  StoredVelocities stored;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& /*header*/) {
    on_each_rank(subdomain, [&] {
      stored = {checkpoint::read_velocities(source), checkpoint::read_velocity_rule(source)};
    });
  });
  return stored;
}

std::vector<GasState> read_checkpoint_states(const std::filesystem::path& file,
                                             const Subdomain& subdomain,
                                             const ReferenceScales& scales) {
  std::vector<GasState> states(subdomain.owned_cell_count);
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    const ReferenceScales& stored = header.scales;
    checkpoint::fields_table().read(source, subdomain, [&](int cell, std::span<double> row) {
      states[cell] = {.density = stored.density / scales.density * row[0],
                      .velocity = stored.speed / scales.speed * Vec3{row[1], row[2], row[3]},
                      .temperature = stored.temperature / scales.temperature * row[4]};
    });
  });
  return states;
}

}  // namespace rarefy

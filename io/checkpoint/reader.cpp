// The mesh and the velocity set are compared by value, not by hash, so that another machine's
// round-off does not make them foreign. The message of a refusal goes on from the file's name.

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <fstream>
#include <optional>
#include <system_error>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/checkpoint/checkpoint.hpp"
#include "rarefy/io/checkpoint/format.hpp"
#include "rarefy/solver/each_gas.hpp"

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

template <class Kind>
std::string list_of(const std::vector<Kind>& species) {
  std::vector<std::string> names(species.size());
  std::ranges::transform(species, names.begin(), &Kind::name);
  return names.empty() ? "one gas" : "the species " + join(names);
}

void require_same_species(const Header& header, const Mixture& mixture) {
  const std::string stored = list_of(header.species);
  const std::string wanted = list_of(mixture.species);
  if (lower_case(stored) != lower_case(wanted)) {
    refuse_case("gas", fmt::format("it has {}, and this case has {}", stored, wanted));
  }
}

void require_same_velocities(const VelocitySet& stored, const VelocitySet& set) {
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

void require_same_gas(const Header& header, std::size_t gas, const Flow& whole) {
  const bool is_mixed = !header.species.empty();
  const std::int64_t stored =
      is_mixed ? header.species[gas].values_per_cell : header.values_per_cell;
  const std::size_t wanted = gas_of(whole, gas).values_per_cell();
  if (std::cmp_not_equal(stored, wanted)) {
    refuse_case(
        "gas", fmt::format(
                   "it has {} values in a cell, and this gas.internal_dof and gas.rotation need {}",
                   stored, wanted));
  }
  const std::vector<Species>& species = whole.problem().mixture.species;
  if (is_mixed && !is_close(header.species[gas].mass / header.species[0].mass,
                            species[gas].mass / species[0].mass)) {
    refuse_case("gas", fmt::format("its {} has another molecular mass", species[gas].name));
  }
}

void require_same_scales(const Header& header, const ReferenceScales& scales) {
  const Vec3 stored{header.scales.density, header.scales.temperature, header.scales.speed};
  const Vec3 wanted{scales.density, scales.temperature, scales.speed};
  for (std::size_t i = 0; i < 3; ++i) {
    if (is_close(stored[i], wanted[i])) continue;
    refuse_case("reference state",
                fmt::format("its density, temperature and speed are {}, and this case's are {}",
                            to_text(stored), to_text(wanted)));
  }
}

/// Collective. `factors` bring the table's values to the reader's units.
std::vector<GasState> read_states(const hdf5::File& file, const std::string& prefix,
                                  const Subdomain& subdomain, const ReferenceScales& factors) {
  std::vector<GasState> states(subdomain.owned_cell_count);
  checkpoint::fields_table(prefix).read(file, subdomain, [&](int cell, std::span<double> row) {
    states[cell] = {.density = factors.density * row[0],
                    .velocity = factors.speed * Vec3{row[1], row[2], row[3]},
                    .temperature = factors.temperature * row[4]};
  });
  return states;
}

ReferenceScales factors_between(const ReferenceScales& stored, const ReferenceScales& wanted) {
  return {stored.density / wanted.density, stored.temperature / wanted.temperature,
          stored.speed / wanted.speed};
}

ReferenceScales scales_of_species(const ReferenceScales& whole, double mass) {
  return {whole.density * mass, whole.temperature, whole.speed / std::sqrt(mass)};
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
      require_same_species(header, flow.problem().mixture);
      for (std::size_t a = 0; a < gas_count(flow); ++a) {
        require_same_velocities(checkpoint::read_velocities(source, header.prefix(a)),
                                gas_of(flow, a).problem().velocities);
        require_same_gas(header, a, flow);
      }
      require_same_scales(header, scales);
      record.history = checkpoint::read_history(source);
    });
    for (std::size_t a = 0; a < gas_count(flow); ++a) {
      Flow& gas = gas_of(flow, a);
      checkpoint::distribution_table(header.prefix(a), gas.values_per_cell())
          .read(source, subdomain,
                [&](int cell, std::span<double> row) { gas.write_cell(cell, row); });
    }
    flow.set_stored_time_step(header.stored_time_step);
  });
  return record;
}

std::optional<StoredRays> read_ray_checkpoint(const std::filesystem::path& file,
                                              const Subdomain& subdomain) {
  std::optional<StoredRays> stored;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    if (header.values_per_cell > 0) return;
    on_each_rank(subdomain, [&] {
      stored = {header.record, {}};
      for (std::size_t a = 0; a < header.gas_count(); ++a) {
        stored->samplings.push_back(checkpoint::read_sampling(source, header.prefix(a)));
      }
      if (subdomain.communicator.is_root())
        stored->record.history = checkpoint::read_history(source);
    });
  });
  return stored;
}

std::vector<StoredVelocities> read_checkpoint_velocities(const std::filesystem::path& file,
                                                         const Subdomain& subdomain,
                                                         const Mixture& mixture) {
  std::vector<StoredVelocities> stored;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    on_each_rank(subdomain, [&] {
      require_same_species(header, mixture);
      for (std::size_t a = 0; a < header.gas_count(); ++a) {
        stored.push_back({checkpoint::read_velocities(source, header.prefix(a)),
                          checkpoint::read_velocity_rule(source, header.prefix(a))});
      }
    });
  });
  return stored;
}

std::vector<GasState> read_checkpoint_states(const std::filesystem::path& file,
                                             const Subdomain& subdomain,
                                             const ReferenceScales& scales) {
  std::vector<GasState> states;
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    states = read_states(source, "", subdomain, factors_between(header.scales, scales));
  });
  return states;
}

std::vector<std::vector<GasState>> read_species_states(const std::filesystem::path& file,
                                                       const Subdomain& subdomain,
                                                       const Mixture& mixture,
                                                       const ReferenceScales& scales) {
  std::vector<std::vector<GasState>> states(mixture.species.size());
  with_checkpoint(file, subdomain, [&](const hdf5::File& source, const Header& header) {
    for (std::size_t a = 0; a < states.size(); ++a) {
      const Species& species = mixture.species[a];
      const auto stored = std::ranges::find_if(header.species, [&](const auto& other) {
        return lower_case(other.name) == lower_case(species.name);
      });
      if (stored == header.species.end()) continue;
      states[a] = read_states(source, header.prefix(stored - header.species.begin()), subdomain,
                              factors_between(scales_of_species(header.scales, stored->mass),
                                              scales_of_species(scales, species.mass)));
    }
  });
  return states;
}

}  // namespace rarefy

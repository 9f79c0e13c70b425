#include "rarefy/io/results/tables.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>
#include <set>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/results/coefficients.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

constexpr std::size_t longest_safe_name = 100;

/// One line of a table. The same calls make the header and the rows, so the two cannot differ.
class Row {
 public:
  enum class Part { header, values };
  using Names = std::array<std::string_view, 3>;

  Row(Part part, int dimension) : part_(part), dimension_(dimension) {}

  void set_prefix(std::string prefix) { prefix_ = std::move(prefix); }
  void set_species(const Species& species) { suffix_ = "_" + species.name; }
  void add(std::string_view name, double value) {
    if (part_ == Part::header) {
      fmt::format_to(std::back_inserter(text_), "{}{}{},", prefix_, name, suffix_);
    } else {
      // To a spreadsheet, -nan and -inf are formulas.
      fmt::format_to(std::back_inserter(text_), "{:.17g},", std::isfinite(value) ? value : NAN);
    }
  }
  void add(const Names& names, const Vec3& value) {
    for (int axis = 0; axis < dimension_; ++axis) add(names[axis], value[axis]);
  }
  [[nodiscard]] std::string line() const { return text_.substr(0, text_.size() - 1) + '\n'; }

 private:
  Part part_;
  int dimension_;
  std::string prefix_;
  std::string suffix_;
  std::string text_;
};

/// `columns` takes a row, an item and its index. The header has none.
template <class Item, class Columns>
void write_table(const std::filesystem::path& file, int dimension, std::span<const Item> items,
                 const Columns& columns) {
  StagedFile staged(file);
  const auto write = [&](const Item& item, std::optional<std::size_t> index) {
    Row row(index ? Row::Part::values : Row::Part::header, dimension);
    columns(row, item, index);
    staged.append(row.line());
  };
  write(Item{}, std::nullopt);
  for (std::size_t index = 0; index < items.size(); ++index) write(items[index], index);
  // There may be thousands of tables, and summary.json follows them.
  staged.commit(StagedFile::FolderFlush::later);
}

void add_state(Row& row, const GasState& state, const Units& units) {
  row.add("density", units.density * state.density);
  row.add({"u", "v", "w"}, units.speed() * state.velocity);
  row.add("temperature", units.temperature * state.temperature);
}

void add_fields(Row& row, const CellFields& fields, const Units& units) {
  add_state(row, fields.state, units);
  row.add("pressure", units.pressure() * fields.pressure());
  row.add({"qx", "qy", "qz"}, units.energy_flux() * fields.heat_flux);
}

/// Those that only some cases have. They end a row.
void add_further_fields(Row& row, const CellFields& fields, const Case& settings) {
  const Units& units = settings.units;
  if (settings.mesh.axisymmetric) {
    row.add("w", units.speed() * fields.state.velocity[2]);
    row.add("qz", units.energy_flux() * fields.heat_flux[2]);
  }
  if (settings.gas.rotation) {
    const double mean = fields.state.temperature;
    row.add("temperature_translational", units.temperature * (mean + fields.translational_excess));
    row.add("temperature_rotational", units.temperature * (mean + fields.rotational_excess));
  }
}

void add_fractions(Row& row, const Mixture& mixture, std::span<const double> densities) {
  for (std::size_t a = 0; a < densities.size(); ++a) {
    row.set_species(mixture.species[a]);
    row.add("fraction", mole_fraction(densities, a));
  }
}

void add_species_fields(Row& row, const Case& settings, const Samples& samples,
                        std::optional<std::size_t> index) {
  add_fractions(row, settings.mixture,
                index ? samples.densities(*index) : std::vector<double>(samples.species.size()));
  for (std::size_t a = 0; a < samples.species.size(); ++a) {
    const CellFields fields = index ? samples.species[a][*index].fields : CellFields{};
    const Units units = settings.units_of(a);
    row.set_species(settings.mixture.species[a]);
    add_state(row, fields.state, units);
    row.add("pressure",
            index ? units.pressure() * samples.partial_pressure(settings.mixture, a, *index) : 0);
    if (settings.mesh.axisymmetric) row.add("w", units.speed() * fields.state.velocity[2]);
  }
}

void add_species_fluxes(Row& row, const Case& settings,
                        std::span<const std::span<const BoundaryFaceFields>> species,
                        std::optional<std::size_t> index) {
  std::vector<BoundaryFaceFields> faces;
  std::vector<double> densities;
  for (const auto& all : species) {
    densities.push_back(faces.emplace_back(index ? all[*index] : BoundaryFaceFields{}).gas.density);
  }
  add_fractions(row, settings.mixture, densities);
  for (std::size_t a = 0; a < faces.size(); ++a) {
    const Units units = settings.units_of(a);
    row.set_species(settings.mixture.species[a]);
    row.add("pressure", units.pressure() * dot(faces[a].momentum_flux, faces[a].normal));
    row.add("mass_flux", units.mass_flux() * faces[a].mass_flux);
    row.add("incident_mass_flux", units.mass_flux() * faces[a].incident_mass_flux);
  }
}

Vec3 tangential(const Vec3& vector, const Vec3& normal) {
  return vector - dot(vector, normal) * normal;
}

/// Only for a stream that changes. The summary has those of any other.
void add_coefficients(Row& row, const TableFormat& format, const HistoryEntry& entry,
                      const std::vector<std::string>& names) {
  if (format.settings.reference.changing_stream == no_patch) return;
  for (int patch = 0; patch < std::ssize(entry.loads); ++patch) {
    if (!has_force_coefficients(format.settings, patch)) continue;
    const auto scaled = force_coefficients(format.settings, format.dimension, patch,
                                           entry.loads[patch], entry.time);
    if (!names.empty()) row.set_prefix(names[patch] + ".");
    row.add("drag_coefficient", scaled ? scaled->drag : NAN);
    row.add("lift_coefficient", scaled ? scaled->lift : NAN);
  }
}

void add_species_history(Row& row, const Case& settings, const HistoryEntry& entry,
                         const std::vector<std::string>& names) {
  for (std::size_t a = 0; a < entry.species.size(); ++a) {
    const std::string& name = settings.mixture.species[a].name;
    const Solution& own = entry.species[a];
    const Units units = settings.units_of(a);
    const auto go_to = [&](std::size_t place) {
      if (!names.empty()) row.set_prefix(fmt::format("{}.species.{}.", names[place], name));
    };
    row.set_prefix("");
    row.add("mass_" + name, units.density * own.totals.mass);
    for (std::size_t patch = 0; patch < own.loads.size(); ++patch) {
      go_to(patch);
      row.add("mass_flow", units.mass_flux() * own.loads[patch].mass_flow);
      row.add("pressure", units.pressure() * own.loads[patch].mean_pressure);
    }
    for (std::size_t plane = 0; plane < own.planes.size(); ++plane) {
      go_to(own.loads.size() + plane);
      row.add("mass_flow", units.mass_flux() * own.planes[plane].mass_flow);
    }
  }
}

void add_history(Row& row, const TableFormat& format, const HistoryEntry& entry,
                 const std::vector<std::string>& names) {
  const Units& units = format.settings.units;
  const Totals totals = in_case_units(entry.totals, units);
  row.add("iteration", static_cast<double>(entry.iteration));
  row.add("time", units.time() * entry.time);
  row.add("residual", entry.residual);
  row.add("mass", totals.mass);
  row.add("energy", totals.energy);
  for (std::size_t patch = 0; patch < entry.loads.size(); ++patch) {
    const PatchLoads loads = in_case_units(entry.loads[patch], units);
    if (!names.empty()) row.set_prefix(names[patch] + ".");
    row.add("mass_flow", loads.mass_flow);
    row.add("energy_flow", loads.energy_flow);
    row.add("heat_flow", loads.heat_flow);
    row.add({"force_x", "force_y", "force_z"}, loads.force);
  }
  add_coefficients(row, format, entry, names);
  for (std::size_t plane = 0; plane < entry.planes.size(); ++plane) {
    const PlaneFlows flows = in_case_units(entry.planes[plane], units);
    if (!names.empty()) row.set_prefix(names[entry.loads.size() + plane] + ".");
    row.add("mass_flow", flows.mass_flow);
    row.add("forward_mass_flow", flows.forward_mass_flow);
    row.add("backward_mass_flow", flows.backward_mass_flow());
    row.add("energy_flow", flows.energy_flow);
    row.add({"force_x", "force_y", "force_z"}, flows.force);
  }
  add_species_history(row, format.settings, entry, names);
}

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

std::vector<std::string> file_names(const char* kind, std::vector<std::string> names) {
  for (std::string& name : names) name = fmt::format("{}-{}.csv", kind, name);
  return names;
}

}  // namespace

std::vector<std::string> safe_names(const std::vector<std::string>& names) {
  std::vector<std::string> result;
  std::set<std::string> taken;
  for (const std::string& name : names) {
    std::string stem;
    for (const char c : name.substr(0, longest_safe_name)) {
      const auto byte = static_cast<unsigned char>(c);
      // A spreadsheet takes a leading minus as the start of a formula.
      const bool kept = std::isalnum(byte) != 0 || (c == '-' && !stem.empty());
      if ((byte & 0xC0U) != 0x80U) stem += kept ? c : '_';
    }
    std::string safe = stem.empty() ? "_" : stem;
    for (int number = 2; !taken.insert(lower_case(safe)).second; ++number) {
      safe = fmt::format("{}_{}", stem, number);
    }
    result.push_back(safe);
  }
  return result;
}

std::vector<std::string> safe_names(const std::vector<Patch>& patches) {
  return safe_names(names_of(patches));
}

std::vector<std::string> column_prefixes(const Case& settings, const std::vector<Patch>& patches) {
  std::vector<std::string> names = names_of(patches);
  for (const NamedPlane& plane : settings.output.planes) names.push_back("plane-" + plane.name);
  return safe_names(names);
}

std::vector<std::string> boundary_file_names(const std::vector<Patch>& patches) {
  return file_names("boundary", safe_names(patches));
}

std::vector<std::string> line_file_names(const std::vector<SampledLine>& lines) {
  return file_names("line", safe_names(names_of(lines)));
}

void write_cells_csv(const std::filesystem::path& file, const TableFormat& format,
                     const Samples& cells) {
  write_table(file, format.dimension, std::span(cells.whole),
              [&](Row& row, const Sample& cell, auto index) {
                row.add({"x", "y", "z"}, cell.position);
                row.add("volume", cell.volume);
                add_fields(row, cell.fields, format.settings.units);
                add_further_fields(row, cell.fields, format.settings);
                add_species_fields(row, format.settings, cells, index);
              });
}

void write_line_csv(const std::filesystem::path& file, const TableFormat& format,
                    const SampledLine& line, const Samples& points) {
  const Units& units = format.settings.units;
  write_table(file, format.dimension, std::span(points.whole),
              [&](Row& row, const Sample& point, auto index) {
                row.add("distance", norm(point.position - line.from));
                row.add({"x", "y", "z"}, point.position);
                add_fields(row, point.fields, units);
                row.add("mach", mach_number(point.fields, format.settings.gas));
                const auto& [xx, yy, zz, xy, yz, xz] = point.fields.stress;
                row.add("stress_xx", units.pressure() * xx);
                row.add("stress_yy", units.pressure() * yy);
                row.add("stress_xy", units.pressure() * xy);
                if (format.settings.velocity_dimension(format.dimension) == 3) {
                  row.add("stress_zz", units.pressure() * zz);
                  row.add("stress_yz", units.pressure() * yz);
                  row.add("stress_xz", units.pressure() * xz);
                }
                add_further_fields(row, point.fields, format.settings);
                add_species_fields(row, format.settings, points, index);
              });
}

void write_boundary_csv(const std::filesystem::path& file, const TableFormat& format,
                        BoundaryType type, std::span<const BoundaryFaceFields> faces,
                        std::span<const std::span<const BoundaryFaceFields>> species) {
  const Units& units = format.settings.units;
  write_table(
      file, format.dimension, faces, [&](Row& row, const BoundaryFaceFields& face, auto index) {
        const Vec3 traction = units.pressure() * face.momentum_flux;
        const GasState& wall = traits_of(type).is_wall() ? face.imposed : face.gas;
        row.add({"x", "y", "z"}, face.centre);
        row.add("area", face.area);
        row.add({"nx", "ny", "nz"}, face.normal);
        row.add("pressure", dot(traction, face.normal));
        row.add({"shear_x", "shear_y", "shear_z"}, tangential(traction, face.normal));
        row.add("heat_flux", units.energy_flux() * face.heat_flux);
        row.add("energy_flux", units.energy_flux() * face.energy_flux);
        row.add("mass_flux", units.mass_flux() * face.mass_flux);
        add_state(row, face.gas, units);
        row.add({"slip_x", "slip_y", "slip_z"},
                units.speed() * tangential(face.gas.velocity - wall.velocity, face.normal));
        row.add("temperature_jump", units.temperature * (face.gas.temperature - wall.temperature));
        row.add("incident_mass_flux", units.mass_flux() * face.incident_mass_flux);
        if (format.settings.mesh.axisymmetric) {
          row.add("shear_z", traction[2]);
          row.add("w", units.speed() * face.gas.velocity[2]);
          row.add("slip_z", units.speed() * (face.gas.velocity[2] - wall.velocity[2]));
        }
        add_species_fluxes(row, format.settings, species, index);
      });
}

std::string history_header(const TableFormat& format, const std::vector<Patch>& patches) {
  Row row(Row::Part::header, format.dimension);
  Solution blank;
  blank.loads.resize(patches.size());
  blank.planes.resize(format.settings.output.planes.size());
  add_history(row, format,
              {.loads = blank.loads,
               .planes = blank.planes,
               .species = std::vector(format.settings.mixture.species.size(), blank)},
              column_prefixes(format.settings, patches));
  return row.line();
}

std::string history_row(const TableFormat& format, const HistoryEntry& entry) {
  Row row(Row::Part::values, format.dimension);
  add_history(row, format, entry, {});
  return row.line();
}

}  // namespace rarefy

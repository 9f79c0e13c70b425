#include <algorithm>

#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/keys.hpp"

namespace rarefy {
namespace {

constexpr Range share{0, 1, "from 0 to 1"};

void read_motion(Section& section, const Space& space, BoundaryRecipe& wall) {
  const int dimension = space.dimension;
  if (section.has("velocity"))
    wall.state.velocity =
        section.formulas("velocity", space.components(section, "velocity"), any_velocity);
  if (!section.has("angular_velocity")) return;
  const bool is_vector = dimension == 0 ? section.length("angular_velocity") > 0 : dimension == 3;
  const Range rate = any_number.of(Quantity::angular_velocity);
  if (space.axisymmetric) {
    wall.state.angular_velocity = {section.real("angular_velocity", rate), 0, 0};
    if (section.has("centre"))
      section.fault("centre", "an axisymmetric wall turns about the axis.");
    return;
  }
  wall.state.angular_velocity = is_vector ? section.vector("angular_velocity", 3, rate)
                                          : Vec3(0, 0, section.real("angular_velocity", rate));
  wall.state.rotation_centre = section.vector_or_zero("centre", dimension, any_position);
}

struct Scattering {
  double accommodation = 1;
  std::optional<CercignaniLampis> cercignani_lampis{};
};

Scattering read_scattering(Section& section, const std::string& key) {
  if (!section.is_table(key)) return {section.real(key, share, 1)};
  Section law = section.table(key);
  return {1, CercignaniLampis{law.real("tangential", {0.05, 1.95, "from 0.05 to 1.95"}),
                              law.real("normal", {0.05, 1, "from 0.05 to 1"})}};
}

void read_accommodation(Section& section, const Space& space, SurfaceRecipe& surface) {
  const auto laws = read_by_species(section, "accommodation", space.species, read_scattering);
  for (std::size_t a = 0; a < laws.size(); ++a) {
    surface.gases()[a].accommodation = laws[a].accommodation;
    surface.gases()[a].cercignani_lampis = laws[a].cercignani_lampis;
  }
}

void read_heat(Section& section, bool si, BoundaryRecipe& wall) {
  SurfaceRecipe& surface = wall.surface;
  const std::string key = section.one_of({"temperature", "heat_flux"});
  if (key == "temperature" || (key.empty() && !section.has("emissivity"))) {
    wall.state.temperature = section.formula("temperature", some_temperature);
    if (section.has("emissivity")) {
      section.fault("emissivity", "cannot change a given temperature. Give heat_flux instead.");
    }
    return;
  }
  surface.heat_flux = section.formula("heat_flux", any_number.of(Quantity::heat_flux), 0);
  if (std::ranges::any_of(surface.gases(), [](const SurfaceRecipe& gas) {
        return gas.cercignani_lampis || gas.accommodation == 0;
      })) {
    section.fault("accommodation", "with heat_flux it must be one number, above zero.");
  }
  if (!section.has("emissivity")) return;
  surface.emissivity = section.real("emissivity", share);
  surface.ambient_temperature =
      section.real("ambient_temperature", not_negative.of(Quantity::temperature), 0);
  if (!si) section.fault("emissivity", "needs units = \"si\".");
}

/// Of a whole patch.
Formula read_total(Section& section, const std::string& key, Quantity kind) {
  Formula total = section.formula(key, not_negative.of(kind));
  if (!total.is_uniform()) section.fault(key, "is for the whole patch. It may depend on t alone.");
  return total;
}

/// Returns how a throughput that has been read is measured.
SurfaceRecipe::Measure take_as_throughput(Section& section, const std::string& key,
                                          const Formula& value, const BoundaryRecipe& boundary) {
  using enum SurfaceRecipe::Measure;
  const Formula& temperature = boundary.state.temperature;
  const bool is_amount = section.is_amount(key);
  if (is_amount && value.is_constant() && temperature.is_constant() &&
      !boundary.surface.heat_flux) {
    section.restate(key, value() * temperature() / standard_temperature);
  } else {
    section.restate_as_amount(key, boundary.type == BoundaryType::wall ? "mol/(m2 s)" : "mol/s");
  }
  return is_amount ? standard_throughput : throughput;
}

/// An inflow's feed or a wall's outgassing: a table by species, or a total with its fractions.
void read_supply(Section& section, const std::string& key, const Space& space,
                 BoundaryRecipe& boundary) {
  const bool is_wall = boundary.type == BoundaryType::wall;
  const bool is_mass = is_wall ? !space.si : key == "mass_flow";
  const auto supply = is_wall ? &SurfaceRecipe::outgassing : &SurfaceRecipe::feed;
  const auto read = [&](Section& table, const std::string& name, SurfaceRecipe& gas) {
    gas.*supply =
        is_wall ? table.formula(name, not_negative.of(Quantity::throughput_per_area))
                : read_total(table, name, is_mass ? Quantity::mass_flow : Quantity::throughput);
    if (!is_mass) gas.measure = take_as_throughput(table, name, gas.*supply, boundary);
  };
  SurfaceRecipe& surface = boundary.surface;
  if (is_by_species(section, key, space.species)) {
    Section table = species_table(section, key, space.species);
    for (std::size_t a = 0; a < space.species.size(); ++a) {
      if (!is_mass) surface.species[a].measure = SurfaceRecipe::Measure::throughput;
      if (table.has(space.species[a].name)) read(table, space.species[a].name, surface.species[a]);
    }
    if (section.has("fractions")) {
      section.fault("fractions", key + " gives each species already. Remove one of the two.");
    }
    return;
  }
  read(section, key, surface);
  surface.fractions = read_fractions(section, space.species);
  if (!is_wall && !std::ranges::all_of(surface.fractions, &Formula::is_uniform)) {
    section.fault("fractions", "are for the whole patch. They may depend on t alone.");
  }
  const std::vector species(space.species.begin(), space.species.end());
  for (std::size_t a = 0; a < species.size(); ++a) {
    surface.species[a].*supply = part_of(surface.*supply, is_mass, surface.fractions, species, a);
    surface.species[a].measure = surface.measure;
  }
}

template <class Read>
void read_drain(Section& section, const std::string& key, const Space& space,
                SurfaceRecipe& surface, Formula SurfaceRecipe::*drain, const Read& read) {
  const std::vector<Formula> values = read_by_species(section, key, space.species, read);
  for (std::size_t a = 0; a < values.size(); ++a) surface.gases()[a].*drain = values[a];
}

/// The first that the boundary gives off and that cannot leave, in words.
std::optional<std::string> trapped_gas(const Case& settings, const SurfaceRecipe& surface) {
  for (std::size_t a = 0; a < surface.gases().size(); ++a) {
    if (!surface.gases()[a].gives_gas() || can_leave(settings, a)) continue;
    return settings.is_mixture() ? settings.mixture.species[a].name : "gas";
  }
  return std::nullopt;
}

}  // namespace

void read_wall(Section& section, const Space& space, BoundaryRecipe& wall) {
  wall.surface.species.resize(space.species.size());
  read_accommodation(section, space, wall.surface);
  read_heat(section, space.si, wall);
  read_motion(section, space, wall);
  if (section.has("sticking")) {
    read_drain(section, "sticking", space, wall.surface, &SurfaceRecipe::sticking,
               [](Section& table, const std::string& key) { return table.formula(key, share); });
  }
  if (section.has("outgassing")) read_supply(section, "outgassing", space, wall);
}

void read_pump(Section& section, const Space& space, BoundaryRecipe& pump) {
  pump.surface.species.resize(space.species.size());
  pump.state.temperature = section.formula("temperature", some_temperature);
  read_drain(section, "pumping_speed", space, pump.surface, &SurfaceRecipe::pumping_speed,
             [](Section& table, const std::string& key) {
               return read_total(table, key, Quantity::volume_flow);
             });
}

void read_inflow(Section& section, const Space& space, BoundaryRecipe& inflow) {
  inflow.surface.species.resize(space.species.size());
  inflow.state.temperature = section.formula("temperature", some_temperature);
  const std::string key = section.one_of({"mass_flow", "throughput"});
  if (key.empty()) {
    section.missing("mass_flow", "Give it, or the throughput.");
    section.pass_over("fractions");
    return;
  }
  read_supply(section, key, space, inflow);
}

void finish_boundaries(Case& settings, Faults& faults) {
  const bool is_steady = settings.solver.mode == SolverMode::steady;
  const bool gains_gas =
      std::ranges::any_of(settings.boundaries, [](const BoundaryRecipe& boundary) {
        const BoundaryTraits& traits = traits_of(boundary.type);
        return traits.gives_gas || traits.copies_gas() || boundary.surface.gives_gas();
      });
  for (BoundaryRecipe& boundary : settings.boundaries) {
    const auto refuse = [&](const std::string& reason) {
      faults.add_placed(boundary.origin + reason);
    };
    if (boundary.surface.heat_flux)
      boundary.state.temperature = Formula(settings.units.temperature);
    if (boundary.depends_on_time() && (is_steady || !settings.solver.end_time)) {
      refuse(": it depends on t, which needs solver.mode = \"transient\" and an end_time.");
    } else if (const auto trapped = trapped_gas(settings, boundary.surface); is_steady && trapped) {
      refuse(": it gives off " + *trapped +
             " and none can leave, so there is no steady state. Add a pump or an "
             "opening, or use solver.mode = \"transient\".");
    } else if (is_steady && boundary.surface.takes_gas() && !gains_gas) {
      refuse(
          ": it takes gas and none enters, so the steady state is a vacuum. Add an inflow or "
          "outgassing, or use solver.mode = \"transient\" for the pump-down.");
    }
  }
}

}  // namespace rarefy

#include <algorithm>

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

void read_accommodation(Section& section, BoundaryRecipe& wall) {
  if (!section.is_table("accommodation")) {
    wall.accommodation = section.real("accommodation", share, 1);
    return;
  }
  Section law = section.table("accommodation");
  wall.cercignani_lampis = {law.real("tangential", {0.05, 1.95, "from 0.05 to 1.95"}),
                            law.real("normal", {0.05, 1, "from 0.05 to 1"})};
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
  if (wall.cercignani_lampis || wall.accommodation == 0) {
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

void take_as_throughput(Section& section, const std::string& key, const Formula& value,
                        BoundaryRecipe& boundary) {
  using enum SurfaceRecipe::Measure;
  const Formula& temperature = boundary.state.temperature;
  boundary.surface.measure = section.is_amount(key) ? standard_throughput : throughput;
  if (section.is_amount(key) && value.is_constant() && temperature.is_constant() &&
      !boundary.surface.heat_flux) {
    section.restate(key, value() * temperature() / standard_temperature);
  } else {
    section.restate_as_amount(key, key == "outgassing" ? "mol/(m2 s)" : "mol/s");
  }
}

}  // namespace

void read_wall(Section& section, const Space& space, BoundaryRecipe& wall) {
  read_accommodation(section, wall);
  read_heat(section, space.si, wall);
  read_motion(section, space, wall);
  if (section.has("sticking")) wall.surface.sticking = section.formula("sticking", share);
  if (!section.has("outgassing")) return;
  wall.surface.outgassing =
      section.formula("outgassing", not_negative.of(Quantity::throughput_per_area));
  if (space.si) take_as_throughput(section, "outgassing", wall.surface.outgassing, wall);
}

void read_pump(Section& section, BoundaryRecipe& pump) {
  pump.state.temperature = section.formula("temperature", some_temperature);
  pump.surface.pumping_speed = read_total(section, "pumping_speed", Quantity::volume_flow);
}

void read_inflow(Section& section, BoundaryRecipe& inflow) {
  inflow.state.temperature = section.formula("temperature", some_temperature);
  const std::string key = section.one_of({"mass_flow", "throughput"});
  if (key.empty()) {
    section.missing("mass_flow", "Give it, or the throughput.");
    return;
  }
  const bool is_mass = key == "mass_flow";
  inflow.surface.feed =
      read_total(section, key, is_mass ? Quantity::mass_flow : Quantity::throughput);
  if (!is_mass) take_as_throughput(section, key, inflow.surface.feed, inflow);
}

void finish_boundaries(Case& settings, Faults& faults) {
  const bool is_steady = settings.solver.mode == SolverMode::steady;
  const bool loses_gas =
      std::ranges::any_of(settings.boundaries, [](const BoundaryRecipe& boundary) {
        return traits_of(boundary.type).is_open() || boundary.surface.takes_gas();
      });
  const bool gains_gas =
      std::ranges::any_of(settings.boundaries, [](const BoundaryRecipe& boundary) {
        const BoundaryTraits& traits = traits_of(boundary.type);
        return traits.gives_gas || traits.copies_gas() || boundary.surface.gives_gas();
      });
  for (BoundaryRecipe& boundary : settings.boundaries) {
    const auto refuse = [&](const char* reason) { faults.add_placed(boundary.origin + reason); };
    if (boundary.surface.heat_flux)
      boundary.state.temperature = Formula(settings.units.temperature);
    if (boundary.depends_on_time() && (is_steady || !settings.solver.end_time)) {
      refuse(": it depends on t, which needs solver.mode = \"transient\" and an end_time.");
    } else if (is_steady && boundary.surface.gives_gas() && !loses_gas) {
      refuse(
          ": it gives off gas and none can leave, so there is no steady state. Add a pump or an "
          "opening, or use solver.mode = \"transient\".");
    } else if (is_steady && boundary.surface.takes_gas() && !gains_gas) {
      refuse(
          ": it takes gas and none enters, so the steady state is a vacuum. Add an inflow or "
          "outgassing, or use solver.mode = \"transient\" for the pump-down.");
    }
  }
}

}  // namespace rarefy

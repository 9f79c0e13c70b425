#pragma once

#include <nlohmann/json.hpp>

#include "rarefy/solver/solution.hpp"

// Loads as JSON, for what a resumed run must remember of earlier solutions.

namespace rarefy {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Vec3, components)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PatchLoads, area, mass_flow, force, energy_flow, heat_flow,
                                   mean_pressure, incident_mass_flow, torque)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LoadErrors, mass_flow, force, energy_flow, heat_flow,
                                   mean_pressure, incident_mass_flow, torque)

}  // namespace rarefy

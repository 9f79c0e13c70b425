#pragma once

#include <array>

#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// A load that has an error. A scalar is the first component of a vector.
struct LoadKind {
  const char* name;  ///< As in summary.json.
  double LoadErrors::*error;
  Vec3 (*of_patch)(const PatchLoads&);
  /// Whether a run's goal holds for it, on such a boundary.
  bool (*must_converge)(const BoundaryTraits&);
};

inline constexpr std::array<LoadKind, 7> load_kinds{{
    {"mass_flow", &LoadErrors::mass_flow, [](const PatchLoads& p) { return Vec3(p.mass_flow, 0); },
     [](const BoundaryTraits& traits) { return !traits.is_mirror(); }},
    {"energy_flow", &LoadErrors::energy_flow,
     [](const PatchLoads& p) { return Vec3(p.energy_flow, 0); },
     [](const BoundaryTraits& /*traits*/) { return false; }},
    {"heat_flow", &LoadErrors::heat_flow, [](const PatchLoads& p) { return Vec3(p.heat_flow, 0); },
     [](const BoundaryTraits& traits) { return traits.is_solid(); }},
    {"force", &LoadErrors::force, [](const PatchLoads& p) { return p.force; },
     [](const BoundaryTraits& traits) { return traits.is_solid(); }},
    {"pressure", &LoadErrors::mean_pressure,
     [](const PatchLoads& p) { return Vec3(p.mean_pressure * p.area, 0); },
     [](const BoundaryTraits& traits) { return traits.is_wall(); }},
    {"incident_mass_flow", &LoadErrors::incident_mass_flow,
     [](const PatchLoads& p) { return Vec3(p.incident_mass_flow, 0); },
     [](const BoundaryTraits& traits) { return traits.is_wall() || traits.is_open(); }},
    {"torque", &LoadErrors::torque, [](const PatchLoads& p) { return p.torque; },
     [](const BoundaryTraits& traits) { return traits.is_solid(); }},
}};

}  // namespace rarefy

#include "rarefy/io/results/load_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/io/results/coefficients.hpp"

namespace rarefy {

std::vector<std::string> missed_targets(const Case& settings, std::span<const PatchLoads> loads) {
  std::vector<std::string> warnings;
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    const BoundaryTraits& traits = traits_of(boundary.type);
    if (loads[patch].missed_area > 0) {
      warnings.push_back(
          fmt::format("{}: no temperature gives {:.3g} % of this wall its heat_flux, as the gas "
                      "cannot carry so much. See the flux that it has in its table.",
                      boundary.origin, 100 * loads[patch].missed_area / loads[patch].area));
    }
    if (!traits.gives_gas || !traits.feeds_back) continue;
    const PatchLoads& found = loads[patch];
    const double miss = found.mean_pressure / found.imposed_pressure - 1;
    if (!(std::abs(miss) > 0.02)) continue;
    const double unit = settings.units.pressure();
    warnings.push_back(fmt::format(
        "{}: the gas on it has a pressure of {:.4g}, which is {} the one given, {:.4g}. A rarefied "
        "or choked flow cannot be held to a pressure on a plane. If a vessel at rest is meant, use "
        "type = \"farfield\", and mesh some of the vessel.",
        boundary.origin, unit * found.mean_pressure, miss > 0 ? "above" : "below",
        unit * found.imposed_pressure));
  }
  return warnings;
}

std::vector<std::string> rough_planes(const Case& settings, std::span<const double> errors,
                                      double tolerance) {
  std::vector<std::string> warnings;
  for (std::size_t plane = 0; plane < errors.size(); ++plane) {
    if (errors[plane] <= tolerance) continue;
    warnings.push_back(
        fmt::format("{}: few rays meet this plane, so its flows have an error of {:.3g} %, and the "
                    "goal is {:.2g} "
                    "%. Widen it, or set velocity.accuracy = \"fine\" for more rays.",
                    settings.output.planes[plane].origin, 100 * errors[plane], 100 * tolerance));
  }
  return warnings;
}

std::vector<std::string> squeezed_gas(const Case& settings, std::span<const PatchLoads> loads) {
  std::vector<std::string> warnings;
  const std::optional<double> ambient = ambient_pressure(settings, loads);
  if (!ambient || settings.solver.mode != SolverMode::steady) return warnings;
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    const double rise = std::abs(loads[patch].mean_pressure / *ambient - 1);
    if (!settings.boundaries[patch].moves_across || rise <= 0.05) continue;
    warnings.push_back(fmt::format(
        "{}: the pressure on this wall is {:.3g} % from that of the openings, so it would move far "
        "before the flow settles. For a damping coefficient, lower its speed, or let it oscillate.",
        settings.boundaries[patch].origin, 100 * rise));
  }
  return warnings;
}

std::optional<std::string> missed_balance(std::span<const PatchLoads> loads) {
  double in = 0;
  double out = 0;
  double incident = 0;
  for (const PatchLoads& patch : loads) {
    (patch.mass_flow < 0 ? in : out) += std::abs(patch.mass_flow);
    if (std::abs(patch.mass_flow) > 1e-13 * patch.incident_mass_flow) {
      incident = std::max(incident, patch.incident_mass_flow);
    }
  }
  const double least = std::min(in, out);
  const double miss = std::abs(in - out) / least;
  // Where the two are tiny and nothing alike, there is no flow through at all. The iteration may
  // leave 1e-8 at each opening of a closed part, and two such can be alike by chance.
  if (!(least > (miss < 1 ? 1e-8 : 1e-7) * incident && incident > 0 && miss > 0.005))
    return std::nullopt;
  return fmt::format(
      "the mass flows in and out differ by {:.2g} %, so they are no surer than that. Lower "
      "solver.tolerance, and add --resume.",
      100 * miss);
}

std::optional<std::string> missed_torque(const Case& settings, std::span<const PatchLoads> loads) {
  const auto rotor = std::ranges::max_element(settings.boundaries, {}, [](const auto& patch) {
    return norm(patch.state.angular_velocity);
  });
  const auto is_joint = [](const auto& patch) { return traits_of(patch.type).is_joint(); };
  if (rotor == settings.boundaries.end() || rotor->state.angular_velocity == Vec3{} ||
      settings.acceleration != Vec3{} || std::ranges::any_of(settings.boundaries, is_joint)) {
    return std::nullopt;
  }
  const Vec3 axis = rotor->state.angular_velocity / norm(rotor->state.angular_velocity);
  double net = 0;
  double largest = 0;
  for (const PatchLoads& patch : loads) {
    const double torque =
        dot(patch.torque - cross(rotor->state.rotation_centre, patch.force), axis);
    net += torque;
    largest = std::max(largest, std::abs(torque));
  }
  // Where all the gas turns with its walls, the torques are nothing but error.
  const bool has_stator = std::ranges::any_of(settings.boundaries, [&](const auto& patch) {
    return patch.has_state() && patch.state.angular_velocity != rotor->state.angular_velocity;
  });
  if (!has_stator || std::abs(net) <= 0.05 * largest) return std::nullopt;
  return fmt::format(
      "the torques on the boundaries fail to cancel by {:.2g} %, so they are no surer than that. "
      "Refine the mesh along the swirl; `rarefy refine --mesh` measures its error.",
      100 * std::abs(net) / largest);
}

std::vector<std::string> subsonic_outflows(const Case& settings, std::span<const PatchLoads> loads,
                                           double renewal_rate) {
  std::vector<std::string> warnings;
  for (std::size_t patch = 0; patch < loads.size(); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    const PatchLoads& found = loads[patch];
    if (!traits_of(boundary.type).copies_gas() || found.subsonic_area <= found.area / 2 ||
        std::abs(found.mass_flow) < renewal_rate) {
      continue;
    }
    warnings.push_back(fmt::format(
        "{}: the gas on {:.3g} % of this outflow is slower than sound. Nothing then sets its "
        "pressure, so flows and loads may be far off. Use type = \"pressure\" or \"farfield\" "
        "there, or \"vacuum\" if no gas comes back.",
        boundary.origin, 100 * found.subsonic_area / found.area));
  }
  return warnings;
}

}  // namespace rarefy

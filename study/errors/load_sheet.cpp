#include "rarefy/study/errors/load_sheet.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/drawing/patches.hpp"
#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {
namespace {

/// Adds the loads of the whole gas, or of a species.
void add_loads(const Setup& setup, const Solution& solution, LoadSheet& sheet) {
  std::vector<LoadErrors> scales = load_scales(solution, setup.communicator());
  const auto* drawing = std::get_if<DrawingRecipe>(&setup.settings.mesh.source);
  for (std::size_t patch = 0; patch < solution.loads.size(); ++patch) {
    const BoundaryTraits& traits = traits_of(setup.settings.boundaries[patch].type);
    // The far field around a body moves out as the mesh gets finer.
    const bool moves = drawing != nullptr && drawing->has_gas_outside &&
                       lower_case(setup.subdomain.patches[patch].name) == farfield_patch;
    for (const LoadKind& kind : load_kinds) {
      if (moves || !kind.must_converge(traits)) scales[patch].*kind.error = 0;
    }
  }
  std::ranges::copy(scales, std::back_inserter(sheet.scales));
  std::ranges::copy(solution.loads, std::back_inserter(sheet.loads));
  for (const PlaneFlows& plane : solution.planes) {
    sheet.loads.push_back(
        {.mass_flow = plane.mass_flow, .force = plane.force, .energy_flow = plane.energy_flow});
  }
}

double amount_of(const Solution& gas) {
  double force = 0;
  for (const PatchLoads& patch : gas.loads) force += patch.area * patch.mean_pressure;
  return force;
}

}  // namespace

LoadSheet sheet_of(const Setup& setup, const Solution& solution) {
  LoadSheet sheet;
  add_loads(setup, solution, sheet);
  sheet.minor = minor_scales(solution, setup.communicator());
  // A target holds for a species' flows and partial pressures, unless it is absent.
  for (const Solution& species : solution.species) {
    const std::size_t first = sheet.scales.size();
    add_loads(setup, species, sheet);
    for (LoadErrors& scale : std::span(sheet.scales).subspan(first)) {
      scale = is_absent(amount_of(species), amount_of(solution))
                  ? LoadErrors{}
                  : LoadErrors{.mass_flow = scale.mass_flow,
                               .mean_pressure = scale.mean_pressure,
                               .incident_mass_flow = scale.incident_mass_flow};
    }
  }
  return sheet;
}

void cover_change(std::span<const PatchLoads> first, std::span<const PatchLoads> second,
                  double factor, std::vector<LoadErrors>& errors) {
  errors.resize(first.size());
  for (std::size_t patch = 0; patch < errors.size(); ++patch) {
    PatchLoads other = first[patch];
    other.area = second[patch].area;  // The pressure is a mean, whatever the area.
    for (const LoadKind& kind : load_kinds) {
      const double change = norm(kind.of_patch(other) - kind.of_patch(second[patch]));
      errors[patch].*kind.error = std::max(errors[patch].*kind.error, factor * change);
    }
  }
}

WorstLoad worst_load(std::span<const LoadErrors> errors, std::span<const LoadErrors> scales) {
  WorstLoad worst;
  for (int patch = 0; patch < std::ssize(errors); ++patch) {
    for (const LoadKind& kind : load_kinds) {
      const double scale = scales[patch].*kind.error;
      if (scale > 0 && !(errors[patch].*kind.error / scale <= worst.error)) {
        worst = {errors[patch].*kind.error / scale, patch, kind.name};
      }
    }
  }
  return worst;
}

std::string describe_load(const Setup& setup, const WorstLoad& load) {
  std::vector<std::string> names;
  for (const Patch& patch : setup.subdomain.patches) names.push_back(patch.name);
  for (const NamedPlane& plane : setup.settings.output.planes) names.push_back(plane.name);
  const std::size_t gas = load.patch / names.size();
  return fmt::format("the {}{} of '{}'", gas > 0 ? setup.species[gas - 1].name + " " : "",
                     load.name, names[load.patch % names.size()]);
}

std::vector<LoadErrors> relative_errors(std::vector<LoadErrors> errors,
                                        std::span<const PatchLoads> loads) {
  for (std::size_t patch = 0; patch < errors.size(); ++patch) {
    for (const LoadKind& kind : load_kinds) {
      double& error = errors[patch].*kind.error;
      // Two loads that are round-off alone can agree by chance.
      error = std::max(error, 1e-12 * loads[patch].incident_mass_flow);
      if (error > 0) error /= std::max(error, norm(kind.of_patch(loads[patch])));
    }
  }
  return errors;
}

}  // namespace rarefy

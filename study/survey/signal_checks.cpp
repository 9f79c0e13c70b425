#include "rarefy/study/survey/signal_checks.hpp"

#include <fmt/format.h>

#include <numbers>

#include "rarefy/quadrature/choice/radial_search.hpp"
#include "rarefy/quadrature/choice/signal.hpp"

namespace rarefy {
namespace {

double weighted_maxwellian(const VelocitySet& set, std::size_t node) {
  return set.weights[node] * std::pow(std::numbers::pi, -set.dimension / 2.0) *
         std::exp(-dot(set.nodes[node], set.nodes[node]));
}

/// Twice the volume over the area that bounds it: the gap, between two plates.
double mean_gap(const Case& settings, const Subdomain& mesh) {
  double volume = 0;
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) volume += mesh.cells[cell].volume;
  double area = 0;
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    const BoundaryTraits& traits = traits_of(settings.boundaries[patch].type);
    if (traits.is_wall() || traits.is_open()) area += mesh.patch_areas[patch];
  }
  return 2 * mesh.communicator.sum(volume) / area;
}

/// Rounded, because the gap's last digits depend on the number of ranks.
Signal signal_of(const Drive& drive, const Case& settings, std::size_t species, double gap) {
  const StateRecipe& start = settings.initial_recipe(drive.place);
  const GasState gas = settings.state_at(start, drive.place);
  double crossing = gap / std::sqrt(gas.temperature);
  double time = settings.gas.relaxation_time(gas);
  if (settings.is_mixture()) {
    crossing /= settings.mixture.species[species].speed();
    time =
        properties_of(settings.mixture, settings.densities_at(start, drive.place), gas.temperature)
            .relaxation_times[species];
  }
  return {{rounded(crossing / time, 3), rounded(crossing * drive.angular_frequency, 3)},
          rounded(gas.temperature, 3),
          -drive.normal};
}

}  // namespace

std::optional<std::string> false_shear(const Flow& flow) {
  const VelocitySet& set = flow.problem().velocities;
  std::array<Vec3, 3> stress{};
  for (std::size_t node = 0; node < set.size(); ++node) {
    const Vec3& c = set.nodes[node];
    for (int row = 0; row < 3; ++row)
      stress[row] += 2 * weighted_maxwellian(set, node) * c[row] * c;
  }
  std::array<double, 2> shears{};  // False and found.
  for (const BoundaryFaceFields& face : flow.boundary_fields()) {
    if (!traits_of(flow.problem().boundaries[face.patch].type).is_solid()) continue;
    const Vec3& normal = face.normal;
    const Vec3 traction{dot(stress[0], normal), dot(stress[1], normal), dot(stress[2], normal)};
    shears[0] += face.area * face.gas.pressure() * norm(along_plane(traction, normal));
    shears[1] += face.area * norm(along_plane(face.momentum_flux, normal));
  }
  flow.subdomain().communicator.sum_in_place(shears);
  if (!(shears[0] > 0.02 * shears[1])) return std::nullopt;
  return fmt::format(
      "The velocity set is off centre, so even a gas at rest shears the walls, by about {:.0f} % "
      "of "
      "the shear that was found. Leave velocity.centre out, or raise velocity.radial and "
      "velocity.angular.",
      100 * std::min(1.0, shears[0] / shears[1]));
}

std::vector<Signal> survey_signals(const Case& settings, std::size_t species,
                                   const Subdomain& mesh) {
  const double gap = mean_gap(settings, mesh);
  std::vector<Signal> signals;
  for (const BoundaryRecipe& boundary : settings.boundaries) {
    if (boundary.drive) signals.push_back(signal_of(*boundary.drive, settings, species, gap));
  }
  return signals;
}

std::vector<std::string> unresolved_drives(const Case& settings, std::size_t species,
                                           const Flow& flow) {
  const double gap = mean_gap(settings, flow.subdomain());
  std::vector<std::string> warnings;
  for (const BoundaryRecipe& boundary : settings.boundaries) {
    if (!boundary.drive) continue;
    const Signal signal = signal_of(*boundary.drive, settings, species, gap);
    const double error = SignalError(signal).of(flow.problem().velocities);
    if (!(error > signal_limit)) continue;
    warnings.push_back(fmt::format(
        "{}: the velocity set has too few speeds for this frequency. A molecule takes {:.2g} "
        "periods to cross the gas, and the signal on the far side may be off by {:.0f} % or more. "
        "Give an ATGJ rule, and double velocity.radial until this warning goes.",
        boundary.origin, signal.depth.imag() / (2 * std::numbers::pi), 100 * error));
  }
  return warnings;
}

}  // namespace rarefy

#include "rarefy/study/errors/load_scales.hpp"

#include <algorithm>

#include "rarefy/parallel/collectives.hpp"
#include "rarefy/solver/drivers/load_kinds.hpp"

namespace rarefy {
namespace {

constexpr double cancelled = 0.25;
constexpr double noise_share = 1e-7;

/// Over a patch's faces.
struct FaceSums {
  // The sizes of what they add to its loads. Force and torque are without its mean pressure.
  double mass = 0;
  double heat = 0;
  double force = 0;
  double torque = 0;
  // What the molecules bring, before any of it cancels.
  double gross_mass = 0;
  double gross_energy = 0;
  double gross_force = 0;
  double gross_torque = 0;
};

std::vector<FaceSums> sum_faces(const Solution& solution, const Communicator& ranks) {
  std::vector<FaceSums> sums(solution.loads.size());
  for (const BoundaryFaceFields& face : solution.faces) {
    FaceSums& sum = sums[face.patch];
    const double gauge =
        norm(face.momentum_flux - solution.loads[face.patch].mean_pressure * face.normal);
    sum.mass += face.area * std::abs(face.mass_flux);
    sum.heat += face.area * std::abs(face.heat_flux);
    sum.force += face.area * gauge;
    sum.torque += face.area * gauge * norm(face.centre);
    sum.gross_mass += face.area * (face.incident_mass_flux + std::abs(face.mass_flux));
    sum.gross_energy +=
        face.area * (face.incident_mass_flux * face.gas.temperature + std::abs(face.heat_flux));
    sum.gross_force += face.area * norm(face.momentum_flux);
    sum.gross_torque += face.area * norm(face.momentum_flux) * norm(face.centre);
  }
  sum_over_ranks(ranks, std::span(sums));
  return sums;
}

/// How far the flow is from equilibrium, from 0 to 1.
double drive_of(std::span<const FaceSums> sums) {
  double drive = 0;
  for (const FaceSums& sum : sums) {
    if (sum.gross_energy > 0) {
      drive = std::max({drive, sum.mass / sum.gross_mass, sum.heat / sum.gross_energy});
    }
  }
  return drive;
}

}  // namespace

Vec3 shear_of(const Vec3& force, const PatchLoads& patch) {
  const double area = norm(patch.area_vector);
  return area > 1e-6 * patch.area ? along_plane(force, patch.area_vector / area) : force;
}

std::vector<MinorScales> minor_scales(const Solution& solution, const Communicator& ranks) {
  constexpr double minor_share = 0.5;
  constexpr double faint = 0.2;
  const std::vector<FaceSums> sums = sum_faces(solution, ranks);
  // Any flow shears its walls a little.
  const double idle = faint * drive_of(sums);
  MinorScales strongest;
  for (const PatchLoads& patch : solution.loads) {
    if (patch.area == 0) continue;
    strongest = {std::max(strongest.mass_flow, std::abs(patch.mass_flow) / patch.area),
                 std::max(strongest.heat_flow, std::abs(patch.heat_flow) / patch.area),
                 std::max(strongest.shear, norm(shear_of(patch.force, patch)) / patch.area)};
  }
  std::vector<MinorScales> scales;
  for (const PatchLoads& patch : solution.loads) {
    const FaceSums& sum = sums[scales.size()];
    // What drives a flow counts for more than what the other patches make of it. But one in a
    // shadow is judged by what reaches it.
    const auto minor = [&](double MinorScales::*load, double gross) {
      return std::min(minor_share * patch.area * strongest.*load, faint * gross);
    };
    scales.push_back(
        {minor(&MinorScales::mass_flow, sum.gross_mass),
         minor(&MinorScales::heat_flow, sum.gross_energy),
         std::max({norm(shear_of(patch.force, patch)), cancelled * sum.force,
                   idle * sum.gross_force, minor(&MinorScales::shear, sum.gross_force)})});
  }
  return scales;
}

std::vector<LoadErrors> load_scales(const Solution& solution, const Communicator& ranks) {
  const std::vector<FaceSums> sums = sum_faces(solution, ranks);
  const double drive = drive_of(sums);
  std::vector<LoadErrors> scales;
  for (std::size_t patch = 0; patch < sums.size(); ++patch) {
    const FaceSums& sum = sums[patch];
    // Any flow warms and cools its walls a little, which nobody asked about.
    const double heat =
        std::max(cancelled * sum.heat, (0.05 * drive + noise_share) * sum.gross_energy);
    const double idle = 1e-4 * drive + noise_share;
    LoadErrors& scale = scales.emplace_back(
        LoadErrors{.mass_flow = std::max(cancelled * sum.mass, idle * sum.gross_mass),
                   .force = std::max(cancelled * sum.force, idle * sum.gross_force),
                   .energy_flow = heat,
                   .heat_flow = heat,
                   .torque = std::max(cancelled * sum.torque, idle * sum.gross_torque)});
    for (const LoadKind& kind : load_kinds) {
      scale.*kind.error = std::max(scale.*kind.error, norm(kind.of_patch(solution.loads[patch])));
    }
  }
  for (const PlaneFlows& plane : solution.planes) {
    scales.push_back(
        {.mass_flow = std::max(std::abs(plane.mass_flow),
                               (0.05 * drive + noise_share) * plane.forward_mass_flow)});
  }
  return scales;
}

}  // namespace rarefy

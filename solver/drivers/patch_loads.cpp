#include "rarefy/solver/drivers/patch_loads.hpp"

#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

std::vector<PatchLoads> sum_patch_loads(std::span<const BoundaryFaceFields> faces, const Gas& gas,
                                        const Subdomain& mesh, const Communicator& ranks) {
  std::vector<PatchLoads> loads(mesh.patches.size());
  for (const BoundaryFaceFields& face : faces) {
    PatchLoads& patch = loads[face.patch];
    patch.area += face.area;
    patch.area_vector += face.area * face.normal;
    patch.mass_flow += face.area * face.mass_flux;
    patch.force += face.area * face.momentum_flux;
    patch.energy_flow += face.area * face.energy_flux;
    patch.heat_flow += face.area * face.heat_flux;
    patch.mean_pressure += face.area * face.pressure();
    patch.incident_mass_flow += face.area * face.incident_mass_flux;
    if (face.misses_heat_flux) patch.missed_area += face.area;
    const auto [mass, gamma] = face.composition;
    const double sound =
        std::sqrt((gamma > 0 ? gamma : gas.gamma()) * face.gas.temperature / (2 * mass));
    if (norm(face.gas.velocity) < sound) patch.subsonic_area += face.area;
    patch.torque += face.area * cross(face.centre, face.momentum_flux);
    patch.imposed_pressure += face.area * face.imposed.pressure() / face.imposed_mass;
    patch.imposed_temperature += face.area * face.imposed.temperature;
  }
  sum_over_ranks(ranks, std::span(loads));
  for (PatchLoads& patch : loads) {
    for (double* mean :
         {&patch.mean_pressure, &patch.imposed_pressure, &patch.imposed_temperature}) {
      if (patch.area > 0) *mean /= patch.area;
    }
    if (!mesh.axisymmetric) continue;
    patch.force = {patch.force[0], 0};
    patch.torque = {patch.torque[0], 0};
    patch.area_vector = {patch.area_vector[0], 0};
  }
  return loads;
}

}  // namespace rarefy

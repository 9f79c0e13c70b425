#include "rarefy/solver/rays/face_fields.hpp"

#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {
namespace {

/// In deep shadow, a sum's noise can exceed it. `way` is the normal along which the molecules fly.
void keep_physical(HalfGas& gas, const Vec3& way) {
  if (gas.density < 0 || gas.kinetic_energy < 0 || dot(gas.momentum_flux, way) < 0) gas = {};
  const double most = std::sqrt(2 * gas.density * gas.kinetic_energy);
  if (norm(gas.momentum) > most) gas.momentum = most / norm(gas.momentum) * gas.momentum;
}

/// What arrives at one side of a joint leaves from the other.
void cross_joints(const Enclosure& enclosure, std::vector<TileTally>& tallies) {
  for (std::size_t face = 0; face < tallies.size(); ++face) {
    const int partner = enclosure.faces[face].partner;
    if (partner < 0) continue;
    TileTally& tally = tallies[face];
    tally.leaving = tallies[partner].arriving;
    for (Vec3* vector : {&tally.leaving.momentum_flux, &tally.leaving.momentum}) {
      *vector = enclosure.faces[partner].turned(*vector);
    }
    tally.mass_flux = tally.arriving.mass_flux - tally.leaving.mass_flux;
    tally.energy_flux = tally.arriving.energy_flux - tally.leaving.energy_flux;
  }
}

/// In the frame of the gas, through a plane that moves with it.
double heat_flux_in_gas(const BoundaryFaceFields& face, const Gas& gas) {
  const auto& [density, velocity, temperature] = face.gas;
  const double convected = density * gas.heat_capacity() * temperature * dot(velocity, face.normal);
  return face.energy_flux - dot(velocity, face.momentum_flux) +
         dot(velocity, velocity) / 2 * face.mass_flux - convected;
}

/// The forces on a region add up to nothing. What the sums miss of that is taken from each face in
/// proportion to its variance, which is the least change that conserves momentum.
void conserve_momentum(const Enclosure& enclosure, std::span<const TileTally> tallies,
                       std::vector<BoundaryFaceFields>& fields) {
  std::vector<Vec3> excesses(enclosure.regions);
  std::vector<double> variances(enclosure.regions);
  const auto variance_of = [&](std::size_t face) {
    const EnclosureFace& side = enclosure.faces[face];
    return side.partner < 0 || side.angle != 0 ? tallies[face].momentum_variance : 0;
  };
  for (std::size_t face = 0; face < fields.size(); ++face) {
    excesses[enclosure.faces[face].region] += fields[face].area * fields[face].momentum_flux;
    variances[enclosure.faces[face].region] += fields[face].area * variance_of(face);
  }
  for (std::size_t face = 0; face < fields.size(); ++face) {
    const int region = enclosure.faces[face].region;
    if (!(variances[region] > 0)) continue;
    const Vec3 excess = enclosure.axisymmetric ? Vec3{excesses[region][0], 0} : excesses[region];
    fields[face].momentum_flux -= variance_of(face) / variances[region] * excess;
  }
}

}  // namespace

bool is_flat(const Scene& scene, const SurfaceState& state) {
  return scene.enclosure().dimension == 2 &&
         std::ranges::all_of(state.emissions, [](const Emission& emission) {
           return emission.speed_ratio()[2] == 0;
         });
}

std::vector<BoundaryFaceFields> face_fields(const Scene& scene, const Gas& gas,
                                            const SurfaceState& state) {
  const Enclosure& enclosure = scene.enclosure();
  std::vector<TileTally> tallies(enclosure.faces.size());
  std::vector<BoundaryFaceFields> fields(tallies.size());
  std::vector<const Coating*> coatings(tallies.size());
  std::vector<double> areas(tallies.size());
  for (int tile = 0; tile < scene.size(); ++tile) {
    areas[scene.facet(tile).face] += scene.tile(tile).area;
  }
  for (int tile = 0; tile < scene.size(); ++tile) {
    const int face = scene.facet(tile).face;
    const double share = scene.tile(tile).area / areas[face];
    coatings[face] = &scene.coating(tile);
    add_multiple(tallies[face], share, state.tallies[tile]);
    if (traits_of(coatings[face]->type).has_state()) {
      GasState imposed = coatings[face]->face.imposed;
      imposed.temperature = state.tallies[tile].temperature;
      if (fields[face].area == 0) fields[face].imposed = {0, {}, 0};
      add_multiple(fields[face].imposed, share, imposed);
    }
    fields[face].area = enclosure.faces[face].area;
    fields[face].misses_heat_flux |= state.misses_heat_flux[tile];
  }
  for (std::size_t face = 0; face < tallies.size(); ++face) {
    keep_physical(tallies[face].arriving, enclosure.faces[face].normal);
    keep_physical(tallies[face].leaving, -enclosure.faces[face].normal);
  }
  cross_joints(enclosure, tallies);
  const bool has_no_z = is_flat(scene, state);
  for (std::size_t face = 0; face < fields.size(); ++face) {
    const EnclosureFace& side = enclosure.faces[face];
    BoundaryFaceFields& field = fields[face];
    field.patch = side.patch;
    field.global_face = side.global_face;
    field.centre = side.centre;
    field.normal = side.normal;
    if (coatings[face] == nullptr) continue;
    // The facets of a warped face have more area than it has.
    const double stretch = areas[face] / side.area;
    const TileTally& tally = tallies[face];
    field.mass_flux = stretch * tally.mass_flux;
    field.momentum_flux = stretch * tally.momentum_flux();
    field.energy_flux = stretch * tally.energy_flux;
    field.incident_mass_flux = stretch * std::max(0.0, tally.arriving.mass_flux);
    field.gas = tally.arriving.with(tally.leaving, gas);
    if (has_no_z) field.momentum_flux[2] = field.gas.velocity[2] = 0;
    field.heat_flux = traits_of(coatings[face]->type).is_wall() ? stretch * tally.wall_heat_flux
                                                                : heat_flux_in_gas(field, gas);
  }
  conserve_momentum(enclosure, tallies, fields);
  return fields;
}

}  // namespace rarefy

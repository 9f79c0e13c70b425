#include "rarefy/solver/boundaries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

PatchFace resolve(int index, const Face& face, const BoundaryCondition& condition) {
  PatchFace result;
  result.face = index;
  result.type = face.is_boundary() ? condition.type : BoundaryType::periodic;
  if (condition.state) result.imposed = condition.state(face.centre);
  if (result.type == BoundaryType::wall) {
    result.imposed.density = 1;
    result.imposed.velocity = along_plane(result.imposed.velocity, face.normal);
    result.diffuse_share = condition.accommodation;
  }
  return result;
}

}  // namespace

GasState entering_state(const PatchFace& boundary, const Vec3& normal, const GasState& gas,
                        double upwinding, const Gas& model) {
  GasState state = boundary.imposed;
  if (!is_physical(gas)) return state;
  if (boundary.type == BoundaryType::pressure) {
    // The drift levels off smoothly at the speed of sound, or a choked inlet would never settle.
    constexpr double bend = 0.1;
    const double limit = model.sound_speed(state.temperature);
    const double mach = dot(gas.velocity, normal) / limit;
    const double straight = std::clamp(mach, bend - 1, 1 - bend);
    state.velocity = limit * (straight + bend * std::tanh((mach - straight) / bend)) * normal;
    // The face's pressure is the mean of the two halves', so this one makes up for the other.
    const double excess = (gas.pressure() - state.pressure()) / (gas.pressure() + state.pressure());
    state.density *= std::exp(-2 * (1 - upwinding) * excess / (1 + 100 * excess * excess));
  }
  const double warming = std::pow(gas.temperature / state.temperature, 1 - upwinding);
  state.temperature *= warming;
  state.density /= warming;
  state.velocity += (1 - upwinding) * along_plane(gas.velocity - state.velocity, normal);
  return state;
}

Boundaries::Boundaries(const Subdomain& mesh, const Problem& problem, const VelocityGrid& grid,
                       const Kernels& kernels)
    : mesh_(mesh),
      grid_(grid),
      kernels_(kernels),
      gas_(problem.gas),
      collision_(grid, kernels, problem.gas, problem.scheme.conservative),
      scratch_(grid.block_size),
      extrapolated_(grid.block_size),
      position_(mesh.active_face_count) {
  // Faces with the same state or normal share one table.
  std::map<std::array<double, 5>, const double*> emission_of;
  const auto find_emission = [&](const GasState& state) {
    const Vec3& u = state.velocity;
    const double*& emission = emission_of[{state.density, state.temperature, u[0], u[1], u[2]}];
    if (emission == nullptr) {
      collision_.set(state);
      collision_.fill(emissions_.emplace_back(grid.block_size).data());
      emission = emissions_.back().data();
    }
    return emission;
  };
  std::map<std::array<double, 3>, const SpecularReflection*> reflection_of;
  const auto find_reflection = [&](const Vec3& normal) {
    const auto key = [&](int axis) { return std::round(normal[axis] * 1e13); };
    const SpecularReflection*& reflection = reflection_of[{key(0), key(1), key(2)}];
    if (reflection == nullptr) reflection = &reflections_.emplace_back(grid, normal);
    return reflection;
  };

  for (int index = 0; index < mesh.active_face_count; ++index) {
    const Face& face = mesh.faces[index];
    if (face.patch == no_patch) continue;
    position_[index] = static_cast<int>(faces_.size());
    PatchFace& boundary = faces_.emplace_back(resolve(index, face, problem.boundaries[face.patch]));
    const bool is_wall = boundary.type == BoundaryType::wall;
    if (is_wall || boundary.type == BoundaryType::farfield) {
      boundary.emission = find_emission(boundary.imposed);
      boundary.emission_flux = kernels.outflow(grid, boundary.emission, -face.normal);
    }
    if (is_wall && !(boundary.emission_flux > 1e-30)) {
      throw_bad_input(fmt::format(
          "the velocity set has no node that can leave the wall '{}' at its temperature. Use "
          "rule = \"auto\", or a set that covers the wall's velocity.",
          mesh.patches[face.patch].name));
    }
    if (boundary.type == BoundaryType::symmetry || (is_wall && boundary.diffuse_share < 1)) {
      boundary.reflection = find_reflection(face.normal);
    }
  }
}

void Boundaries::reflect(const PatchFace& boundary, const GasState& gas, double* values) {
  GasState sliding = is_physical(gas) ? gas : GasState{1e-30, {}, 1};
  sliding.velocity = along_plane(sliding.velocity, mesh_.faces[boundary.face].normal);
  if (!boundary.reflection->is_exact()) {
    collision_.set(sliding);
    collision_.fill(scratch_.data());
  }
  boundary.reflection->apply(values, scratch_.data(), sliding);
}

void Boundaries::inject(const PatchFace& boundary, const GasState& gas, double upwinding,
                        double* values) {
  const Vec3& normal = mesh_.faces[boundary.face].normal;
  if (boundary.emission != nullptr && upwinding == 1) {
    kernels_.replace_inflow(grid_, values, normal, 0, {boundary.emission, 1});
    return;
  }
  const double kept = is_physical(gas) ? 1 - upwinding : 0;
  collision_.set(entering_state(boundary, normal, gas, upwinding, gas_));
  collision_.fill(scratch_.data());
  if (kept > 0) {
    collision_.set(gas);
    collision_.blend(scratch_.data(), {scratch_.data(), 1, -kept});
  }
  kernels_.replace_inflow(grid_, values, normal, kept, {scratch_.data(), 1});
}

void Boundaries::scatter(PatchFace& boundary, const GasState& gas, double upwinding,
                         double* values) {
  const Vec3& normal = mesh_.faces[boundary.face].normal;
  const bool is_partial = upwinding < 1 && is_physical(gas);
  if (is_partial) {
    std::copy_n(values, grid_.block_size, extrapolated_.data());
    collision_.set(gas);
    collision_.add_source(-2 * dot(gas.velocity, normal) * normal, 0, {extrapolated_.data(), 1, 1});
  }
  if (boundary.reflection != nullptr) reflect(boundary, gas, values);
  double kept = 1 - boundary.diffuse_share;
  if (is_partial) {
    kernels_.replace_inflow(grid_, values, normal, upwinding * kept,
                            {extrapolated_.data(), 1 - upwinding});
    kept = 1;
  }
  // Balanced on the very values that enter the flux, so no mass is lost.
  const double reflected = kept > 0 ? kept * kernels_.outflow(grid_, values, -normal) : 0;
  boundary.absorbed_flux = kernels_.outflow(grid_, values, normal) - reflected;
  kernels_.replace_inflow(grid_, values, normal, kept,
                          {boundary.emission, boundary.absorbed_flux / boundary.emission_flux});
}

void Boundaries::apply(int face, const GasState& gas, double upwinding, double* values) {
  PatchFace& boundary = faces_[position_[face]];
  const Vec3& normal = mesh_.faces[face].normal;
  switch (boundary.type) {
    case BoundaryType::wall:
      scatter(boundary, gas, upwinding, values);
      break;
    case BoundaryType::symmetry:
      reflect(boundary, gas, values);
      break;
    case BoundaryType::farfield:
    case BoundaryType::pressure:
      inject(boundary, gas, upwinding, values);
      break;
    case BoundaryType::vacuum:
      kernels_.replace_inflow(grid_, values, normal, 0, {values, 0});
      break;
    case BoundaryType::outflow:
    case BoundaryType::periodic:
      break;
  }
  boundary.moments = kernels_.moments(grid_, values);
  if (boundary.guessed_flux) {
    const double surplus = *boundary.guessed_flux - boundary.absorbed_flux;
    kernels_.replace_inflow(grid_, values, normal, 1,
                            {boundary.emission, surplus / boundary.emission_flux});
  }
}

}  // namespace rarefy

#include "rarefy/solver/flow.hpp"

#include <utility>

#include "rarefy/solver/drivers/patch_loads.hpp"
#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {
namespace {

/// What a vacuum reports, where the moments give no velocity or temperature.
GasState state_or_vacuum(const Moments& moments, const Gas& gas) {
  const GasState state = moments.state(gas);
  return std::isfinite(state.temperature) ? state : GasState{state.density, {}, 0};
}

CellFields fields_of(const Discretisation& flow, int cell) {
  const Moments moments = flow.moments(cell);
  CellFields fields;
  const GasState& state = fields.state = state_or_vacuum(moments, flow.problem.gas);
  if (!is_physical(state)) return fields;
  const double lag = flow.stored_time_step / 2;
  const SourceMoments stored = flow.model->measure(moments);
  const Colliding gas = flow.model->recover(stored, lag);
  const double tau = gas.time;
  fields.heat_flux = gas.moments.heat_flux;
  fields.translational_excess = gas.moments.translational_excess(flow.problem.gas);
  fields.rotational_excess = gas.moments.rotational_excess;

  const double pressure =
      state.pressure() + state.density * stored.translational_excess(flow.problem.gas) / 2;
  const auto stress = [&](int i, int j) {
    if (j >= flow.grid.dimension) return 0.0;
    const double convected = state.density * state.velocity[i] * state.velocity[j];
    return tau / (tau + lag) * (moments.momentum_flux[i][j] - convected - (i == j ? pressure : 0));
  };
  fields.stress = {stress(0, 0), stress(1, 1), stress(2, 2),
                   stress(0, 1), stress(1, 2), stress(0, 2)};
  // In 2D the third component shares its excess with those that follow it at once.
  if (flow.grid.dimension == 2) {
    fields.stress[2] =
        -(fields.stress[0] + fields.stress[1]) / (1 + flow.model->equilibrated_dof());
  }
  return fields;
}

BoundaryFaceFields fields_of(const Discretisation& flow, const PatchFace& boundary,
                             bool owner_side) {
  const Face& face = flow.mesh.faces[boundary.face];
  BoundaryFaceFields fields;
  fields.patch = owner_side ? face.patch : flow.mesh.patches[face.patch].partner;
  fields.global_face = flow.mesh.global_faces[boundary.face];
  fields.area = face.area;
  fields.centre = owner_side ? face.centre : face.centre - face.shift;
  fields.normal = owner_side ? face.normal : -face.normal;
  const Conserved flux = boundary.moments.flux_along(fields.normal);
  fields.mass_flux = flux.mass;
  fields.incident_mass_flux = boundary.incident_flux + (owner_side ? 0 : flux.mass);
  fields.misses_heat_flux = boundary.misses_heat_flux;
  fields.momentum_flux = flux.momentum;
  fields.energy_flux = flux.energy;
  fields.gas = state_or_vacuum(boundary.moments, flow.problem.gas);
  fields.imposed = boundary.imposed;
  const GasState& frame = boundary.traits->is_wall() ? fields.imposed : fields.gas;
  fields.heat_flux = dot(boundary.moments.energy_flux_in(frame.velocity), fields.normal);
  return fields;
}

}  // namespace

Flow::Flow(const Subdomain& subdomain, Problem problem) {
  subdomain.communicator.together(
      [&] { discretisation_ = std::make_unique<Discretisation>(subdomain, std::move(problem)); });
}

Flow::~Flow() = default;

const Subdomain& Flow::subdomain() const {
  return discretisation_->mesh;
}

const Problem& Flow::problem() const {
  return discretisation_->problem;
}

void Flow::initialise(const StateField& state) {
  std::vector<GasState> states(subdomain().owned_cell_count);
  subdomain().communicator.together([&] {
    for (std::size_t cell = 0; cell < states.size(); ++cell) {
      states[cell] = state(subdomain().cells[cell].centre);
    }
  });
  initialise(states);
}

void Flow::initialise(std::span<const GasState> states) {
  discretisation_->set_equilibrium(states);
}

std::vector<CellFields> Flow::cell_fields() const {
  std::vector<CellFields> fields(subdomain().owned_cell_count);
  for (int cell = 0; cell < subdomain().owned_cell_count; ++cell) {
    fields[cell] = fields_of(*discretisation_, cell);
  }
  return fields;
}

Totals Flow::totals() const {
  // Extended precision keeps the sum's own error below that of conservation on large meshes.
  std::array<long double, 5> sums{};
  const std::span known = discretisation_->known_moments;
  for (int cell = 0; cell < subdomain().owned_cell_count; ++cell) {
    const Conserved density = !known.empty() && is_physical(known[cell].state)
                                  ? conserved_of(known[cell].state, problem().gas)
                                  : discretisation_->moments(cell).conserved;
    const long double volume = subdomain().cells[cell].volume;
    for (int axis = 0; axis < 3; ++axis) sums[axis] += volume * density.momentum[axis];
    sums[3] += volume * density.mass;
    sums[4] += volume * density.energy;
  }
  const auto sum = [&](int index) { return static_cast<double>(sums[index]); };
  Totals totals{sum(3), {sum(0), sum(1), sum(2)}, sum(4)};
  if (subdomain().axisymmetric) totals.momentum = {totals.momentum[0], 0};
  sum_over_ranks(subdomain().communicator, std::span(&totals, 1));
  return totals;
}

std::vector<BoundaryFaceFields> Flow::boundary_fields() const {
  std::vector<BoundaryFaceFields> fields;
  for (const PatchFace& boundary : discretisation_->boundaries.faces()) {
    const Face& face = subdomain().faces[boundary.face];
    for (const bool owner_side : {true, false}) {
      const int cell = owner_side ? face.owner : face.neighbour;
      if (cell == no_cell || cell >= subdomain().owned_cell_count) continue;
      fields.push_back(fields_of(*discretisation_, boundary, owner_side));
    }
  }
  return fields;
}

std::vector<PatchLoads> Flow::patch_loads() const {
  return sum_patch_loads(boundary_fields(), problem().gas, subdomain(), subdomain().communicator);
}

std::vector<PlaneFlows> Flow::plane_flows() const {
  return discretisation_->meters.flows();
}

std::size_t Flow::values_per_cell() const {
  return discretisation_->grid.parts * problem().velocities.size();
}

void Flow::read_cell(int cell, std::span<double> values) const {
  const VelocityGrid& grid = discretisation_->grid;
  for (int part = 0; part < grid.parts; ++part) {
    const double* block = discretisation_->values[cell] + part * grid.size;
    double* nodes = &values[part * problem().velocities.size()];
    for (std::size_t k = 0; k < grid.origin.size(); ++k) nodes[grid.origin[k]] = block[k];
    for (std::size_t k = 0; k < grid.image.size(); ++k) {
      nodes[grid.origin[k]] = nodes[grid.image[k]] = block[k] / 2;
    }
  }
}

void Flow::write_cell(int cell, std::span<const double> values) {
  const VelocityGrid& grid = discretisation_->grid;
  for (int part = 0; part < grid.parts; ++part) {
    double* block = discretisation_->values[cell] + part * grid.size;
    const double* nodes = &values[part * problem().velocities.size()];
    for (std::size_t k = 0; k < grid.origin.size(); ++k) block[k] = nodes[grid.origin[k]];
    for (std::size_t k = 0; k < grid.image.size(); ++k) block[k] += nodes[grid.image[k]];
  }
}

double Flow::stored_time_step() const {
  return discretisation_->stored_time_step;
}

void Flow::set_stored_time_step(double time_step) {
  discretisation_->stored_time_step = time_step;
}

}  // namespace rarefy

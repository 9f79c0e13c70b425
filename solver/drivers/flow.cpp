#include "rarefy/solver/flow.hpp"

#include <deque>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/solver/drivers/patch_loads.hpp"
#include "rarefy/solver/gas/continuum.hpp"
#include "rarefy/solver/mixed_solution.hpp"
#include "rarefy/solver/transport/gases.hpp"

namespace rarefy {
namespace {

/// What a vacuum reports, where the moments give no velocity or temperature.
GasState state_or_vacuum(const Moments& moments, const Gas& gas) {
  const GasState state = moments.state(gas);
  return std::isfinite(state.temperature) ? state : GasState{state.density, {}, 0};
}

/// `recover` gives the gas of f from the moments of the stored variable.
template <class Recover>
CellFields fields_of(const Discretisation& flow, int cell, const Recover& recover) {
  const Moments moments = flow.moments(cell);
  const GasState state = state_or_vacuum(moments, flow.problem.gas);
  CellFields fields{state, {}};
  if (!is_physical(state)) return fields;
  const double lag = flow.stored_time_step / 2;
  const SourceMoments stored = flow.model->measure(moments);
  const Colliding gas = recover(stored, lag);
  fields.state = gas.moments.state;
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

std::vector<CellFields> fields_of_species(Gases& gases, int a) {
  std::vector<CellFields> fields(gases.mesh().owned_cell_count);
  for (int cell = 0; cell < std::ssize(fields); ++cell) {
    fields[cell] = fields_of(gases[a], cell, [&](const SourceMoments& stored, double lag) {
      if (lag == 0) return Colliding{stored, 1};
      const MixtureModel& model = gases.relax(cell);
      return Colliding{model.recovered(a), model.time(a)};
    });
  }
  return fields;
}

}  // namespace

Problem problem_of_species(const Problem& whole, std::size_t species) {
  const Species& kind = whole.mixture.species.at(species);
  const SpeciesProblem& own = whole.species.at(species);
  return {kind.gas,       own.velocities,
          own.boundaries, kind.mass * whole.acceleration + own.acceleration,
          whole.scheme,   whole.is_swirl_free,
          whole.planes};
}

struct Flow::State {
  State(const Subdomain& subdomain, Problem problem)
      : gases(discretise(subdomain, problem), problem.mixture) {
    if (gases.are_mixed()) mixture = std::move(problem);
  }

  std::vector<Discretisation*> discretise(const Subdomain& subdomain, const Problem& problem) {
    if (problem.species.size() != problem.mixture.species.size()) {
      throw_bad_input("a mixture needs a SpeciesProblem for each of its species.");
    }
    std::vector<Discretisation*> all;
    for (std::size_t a = 0; a < problem.species.size(); ++a) {
      all.push_back(&species.emplace_back(subdomain, problem_of_species(problem, a)).single());
    }
    if (!all.empty()) return all;
    subdomain.communicator.together([&] { gas.emplace(subdomain, problem); });
    return {&gas.value()};
  }

  // One gas has the first, and a mixture the next two.
  std::optional<Discretisation> gas;
  std::deque<Flow> species;
  Problem mixture;
  Gases gases;
};

Flow::Flow(const Subdomain& subdomain, Problem problem)
    : state_(std::make_unique<State>(subdomain, std::move(problem))) {}

Flow::~Flow() = default;

const Subdomain& Flow::subdomain() const {
  return state_->gases.mesh();
}

const Problem& Flow::problem() const {
  return species_count() > 0 ? state_->mixture : single().problem;
}

std::size_t Flow::species_count() const {
  return state_->species.size();
}

Flow& Flow::species(std::size_t index) {
  return state_->species.at(index);
}

const Flow& Flow::species(std::size_t index) const {
  return state_->species.at(index);
}

Discretisation& Flow::discretisation() {
  return single();
}

Gases& Flow::gases() {
  return state_->gases;
}

Discretisation& Flow::single() const {
  if (species_count() > 0) throw_bad_input("a mixture's state is kept in each of its species.");
  return state_->gases[0];
}

template <class Fill>
Solution Flow::mixed(const Fill& fill) const {
  std::vector<Solution> parts(species_count());
  for (int a = 0; a < std::ssize(parts); ++a) fill(a, parts[a]);
  return mix_solutions(problem(), std::move(parts), subdomain(), subdomain().communicator);
}

Solution Flow::solution() const {
  if (species_count() == 0) {
    return {cell_fields(), boundary_fields(), patch_loads(), totals(), plane_flows()};
  }
  return mixed([&](int a, Solution& part) {
    const Flow& own = species(a);
    part = {fields_of_species(state_->gases, a), own.boundary_fields(), own.patch_loads(),
            own.totals(), own.plane_flows()};
  });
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
  single().set_equilibrium(states);
  set_stored_time_step(0);
}

std::vector<CellFields> Flow::cell_fields() const {
  if (species_count() > 0) {
    return mixed([&](int a, Solution& part) { part.cells = fields_of_species(state_->gases, a); })
        .cells;
  }
  const Discretisation& flow = single();
  std::vector<CellFields> fields(subdomain().owned_cell_count);
  for (int cell = 0; cell < subdomain().owned_cell_count; ++cell) {
    fields[cell] = fields_of(flow, cell, [&](const SourceMoments& stored, double lag) {
      return flow.model->recover(stored, lag);
    });
  }
  return fields;
}

Totals Flow::totals() const {
  if (species_count() > 0) {
    return mixed([&](int a, Solution& part) { part.totals = species(a).totals(); }).totals;
  }
  // Extended precision keeps the sum's own error below that of conservation on large meshes.
  std::array<long double, 5> sums{};
  const std::span known = single().known_moments;
  for (int cell = 0; cell < subdomain().owned_cell_count; ++cell) {
    const Conserved density = !known.empty() && is_physical(known[cell].state)
                                  ? conserved_of(known[cell].state, problem().gas)
                                  : single().moments(cell).conserved;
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
  if (species_count() > 0) {
    return mixed([&](int a, Solution& part) { part.faces = species(a).boundary_fields(); }).faces;
  }
  std::vector<BoundaryFaceFields> fields;
  for (const PatchFace& boundary : single().boundaries.faces()) {
    const Face& face = subdomain().faces[boundary.face];
    for (const bool owner_side : {true, false}) {
      const int cell = owner_side ? face.owner : face.neighbour;
      if (cell == no_cell || cell >= subdomain().owned_cell_count) continue;
      fields.push_back(fields_of(single(), boundary, owner_side));
    }
  }
  return fields;
}

std::vector<PatchLoads> Flow::patch_loads() const {
  return sum_patch_loads(boundary_fields(), problem().gas, subdomain(), subdomain().communicator);
}

std::vector<PlaneFlows> Flow::plane_flows() const {
  if (species_count() > 0) {
    return mixed([&](int a, Solution& part) { part.planes = species(a).plane_flows(); }).planes;
  }
  return single().meters.flows();
}

std::size_t Flow::values_per_cell() const {
  return single().grid.parts * problem().velocities.size();
}

void Flow::read_cell(int cell, std::span<double> values) const {
  const VelocityGrid& grid = single().grid;
  for (int part = 0; part < grid.parts; ++part) {
    const double* block = single().values[cell] + part * grid.size;
    double* nodes = &values[part * problem().velocities.size()];
    for (std::size_t k = 0; k < grid.origin.size(); ++k) nodes[grid.origin[k]] = block[k];
    for (std::size_t k = 0; k < grid.image.size(); ++k) {
      nodes[grid.origin[k]] = nodes[grid.image[k]] = block[k] / 2;
    }
  }
}

void Flow::write_cell(int cell, std::span<const double> values) {
  const VelocityGrid& grid = single().grid;
  for (int part = 0; part < grid.parts; ++part) {
    double* block = single().values[cell] + part * grid.size;
    const double* nodes = &values[part * problem().velocities.size()];
    for (std::size_t k = 0; k < grid.origin.size(); ++k) block[k] = nodes[grid.origin[k]];
    for (std::size_t k = 0; k < grid.image.size(); ++k) block[k] += nodes[grid.image[k]];
  }
}

double Flow::stored_time_step() const {
  return species_count() > 0 ? state_->gases.stored_time_step() : single().stored_time_step;
}

void Flow::set_stored_time_step(double time_step) {
  state_->gases.set_stored_time_step(time_step);
}

}  // namespace rarefy

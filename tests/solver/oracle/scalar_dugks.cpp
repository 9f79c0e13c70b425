// The discrete unified gas kinetic scheme of Guo, Wang and Xu, Phys. Rev. E 91, 033313 (2015).

#include "oracle/scalar_dugks.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace rarefy::oracle {
namespace {

/// A velocity with a smaller normal component lies in the face.
constexpr double grazing = 1e-12;

double diagonal_of(const Mesh& mesh) {
  Vec3 extent;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [lowest, highest] =
        std::ranges::minmax(mesh.points, {}, [&](const Vec3& point) { return point[axis]; });
    extent[axis] = highest[axis] - lowest[axis];
  }
  return norm(extent);
}

Vec3 centre_seen_from(const Face& face, bool owner) {
  return owner ? face.centre : face.centre - face.shift;
}

/// The factor on a slope that changes a value by `reach` where the neighbours leave `room`.
double venkatakrishnan(double reach, double room, double slack) {
  return (room * room + 2 * room * reach + slack) /
         (room * room + room * reach + 2 * reach * reach + slack);
}

GasState emitted_state(const BoundaryCondition& condition, const Face& face) {
  const bool is_diffuse_wall = condition.type == BoundaryType::wall && condition.accommodation == 1;
  if (!is_diffuse_wall && condition.type != BoundaryType::farfield) {
    throw std::invalid_argument("the oracle has diffuse walls and far fields only");
  }
  GasState state = condition.state(face.centre);
  if (is_diffuse_wall) state.velocity -= dot(state.velocity, face.normal) * face.normal;
  return state;
}

}  // namespace

ScalarDugks::ScalarDugks(const Mesh& mesh, const Problem& problem, const StateField& initial,
                         double time_step)
    : mesh_(mesh),
      problem_(problem),
      shakhov_(problem),
      dt_(time_step),
      domain_size_(diagonal_of(mesh)),
      whole_(distribute(&mesh, Communicator(MPI_COMM_SELF))),
      places_(mesh.cells.size()),
      weights_(whole_, problem),
      stored_(mesh.cells.size(), Distribution(problem.velocities.size())),
      streamed_(stored_),
      gases_(mesh.cells.size()),
      slopes_(mesh.cells.size(), Gradients(problem.velocities.size())),
      bounded_(mesh.cells.size()),
      corrections_(mesh.cells.size()),
      emissions_(mesh.faces.size()),
      on_face_(problem.velocities.size()),
      equilibrium_(problem.velocities.size()) {
  if (problem.acceleration != Vec3{}) throw std::invalid_argument("the oracle has no body force");
  for (int cell = 0; cell < std::ssize(mesh.cells); ++cell) {
    places_[whole_.global_cells[cell]] = cell;
    shakhov_.matched_equilibrium({initial(mesh.cells[cell].centre), {}}, stored_[cell]);
    subtract_half_a_collision(stored_[cell]);
  }
  for (std::size_t index = 0; index < mesh.faces.size(); ++index) {
    const Face& face = mesh.faces[index];
    if (!face.is_boundary()) continue;
    shakhov_.matched_equilibrium({emitted_state(problem.boundaries[face.patch], face), {}},
                                 equilibrium_);
    emissions_[index] = equilibrium_;
  }
}

void ScalarDugks::step() {
  const int cells = static_cast<int>(mesh_.cells.size());
  for (int cell = 0; cell < cells; ++cell) collide(cell);
  choose_stencils();
  for (int cell = 0; cell < cells; ++cell) {
    find_slopes(cell);
    bounded_[cell] = problem_.scheme.limiter == Limiter::automatic && is_rough(cell);
    if (bounded_[cell] || problem_.scheme.limiter == Limiter::venkatakrishnan) limit_slopes(cell);
  }
  for (const Face& face : mesh_.faces) {
    reconstruct(face);
    relax(face);
    if (face.is_boundary()) apply_boundary(face);
    transport(face);
  }
}

/// Turns f into f~. An uncorrected Maxwellian is not quite its own f_S.
void ScalarDugks::subtract_half_a_collision(Distribution& f) {
  const Macroscopic gas = shakhov_.macroscopic(f, 0);
  shakhov_.matched_equilibrium(gas, equilibrium_);
  for (std::size_t k = 0; k < f.size(); ++k) {
    for (const int part : {0, 1}) {
      f[k][part] -= dt_ / 2 * (equilibrium_[k][part] - f[k][part]) / gas.tau;
    }
  }
}

/// Turns f~ into fb+, which streams to the faces, and f~+, which stays.
void ScalarDugks::collide(int cell) {
  Distribution& f = stored_[cell];
  const Macroscopic& gas = gases_[cell] = shakhov_.macroscopic(f, dt_);
  corrections_[cell] = shakhov_.matched_equilibrium(gas, equilibrium_);
  const double share = 3 * (dt_ / 2) / (2 * gas.tau + dt_);
  for (std::size_t k = 0; k < f.size(); ++k) {
    for (const int part : {0, 1}) {
      const double streamed = f[k][part] + share * (equilibrium_[k][part] - f[k][part]);
      streamed_[cell][k][part] = streamed;
      f[k][part] = (4 * streamed - f[k][part]) / 3;
    }
  }
}

/// The free path over the cell's thickness.
double ScalarDugks::cell_knudsen(int cell) const {
  double largest = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.owner != face.neighbour) largest = std::max(largest, face.area);
  }
  const Macroscopic& gas = gases_[cell];
  return gas.tau * std::sqrt(gas.state.temperature) * largest / mesh_.cells[cell].volume;
}

void ScalarDugks::choose_stencils() {
  stencils_ = {};
  for (int cell = 0; cell < std::ssize(places_); ++cell) {
    const int place = places_[cell];
    const SlopeRule rule{
        .curvature = weights_.curvature_share(place, gases_[cell].state, cell_knudsen(cell))};
    for (std::size_t i = 0; i < weights_.terms(place, rule).size(); ++i) {
      stencils_.values.push_back(
          {whole_.global_cells[weights_.terms(place)[i].cell], weights_.weight(place, i, rule)});
    }
    stencils_.close_row();
  }
}

bool ScalarDugks::is_rough(int cell) const {
  const GasState& own = gases_[cell].state;
  const double share = std::min(0.25, 0.05 + 0.2 * cell_knudsen(cell));
  return std::ranges::any_of(weights_.terms(places_[cell], {}), [&](const GradientTerm& term) {
    const GasState& other = gases_[whole_.global_cells[term.cell]].state;
    return std::abs(other.density / own.density - 1) >= share ||
           std::abs(other.temperature / own.temperature - 1) >= share ||
           norm(other.velocity - own.velocity) >= 4 * share * std::sqrt(own.temperature);
  });
}

void ScalarDugks::find_slopes(int cell) {
  Gradients& slopes = slopes_[cell];
  std::ranges::fill(slopes, Gradients::value_type{});
  for (const GradientTerm& term : stencils_[cell]) {
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      for (const int part : {0, 1}) {
        slopes[k][part] += (streamed_[term.cell][k][part] - streamed_[cell][k][part]) * term.weight;
      }
    }
  }
}

/// Bounds the highest and the lowest value on the cell's interior faces by its neighbours' values.
void ScalarDugks::limit_slopes(int cell) {
  const double size = std::pow(mesh_.cells[cell].volume, 1.0 / mesh_.dimension);
  const double smoothness = std::min(1e-3, std::pow(5 * size / domain_size_, 3));
  for (std::size_t k = 0; k < slopes_[cell].size(); ++k) {
    for (const int part : {0, 1}) {
      const double value = streamed_[cell][k][part];
      Vec3& slope = slopes_[cell][k][part];
      double above = 0;
      double below = 0;
      for (const GradientTerm& term : stencils_[cell]) {
        above = std::max(above, streamed_[term.cell][k][part] - value);
        below = std::min(below, streamed_[term.cell][k][part] - value);
      }
      double highest = 0;
      double lowest = 0;
      for (const FaceSide& side : mesh_.cell_faces[cell]) {
        const Face& face = mesh_.faces[side.face];
        if (face.is_boundary()) continue;
        const Vec3 offset = centre_seen_from(face, side.is_owner) - mesh_.cells[cell].centre;
        highest = std::max(highest, dot(slope, offset));
        lowest = std::min(lowest, dot(slope, offset));
      }
      const double slack = smoothness * value * value + 1e-100;
      slope =
          std::min(venkatakrishnan(highest, above, slack), venkatakrishnan(lowest, below, slack)) *
          slope;
    }
  }
}

/// fb+ where velocity k was, half a step before it reaches the face's centre.
Pair ScalarDugks::trace_back(const Face& face, bool in_owner, std::size_t k) const {
  const int cell = in_owner ? face.owner : face.neighbour;
  const Vec3 foot = centre_seen_from(face, in_owner) - dt_ / 2 * problem_.velocities.nodes[k];
  const Vec3 offset = foot - mesh_.cells[cell].centre;
  Pair value = streamed_[cell][k];
  for (const int part : {0, 1}) {
    const double room = bounded_[cell] ? std::abs(value[part]) : HUGE_VAL;
    value[part] += std::clamp(dot(slopes_[cell][k][part], offset), -room, room);
  }
  return value;
}

/// 1 takes each velocity from its upwind cell, and 0 the mean of both.
double ScalarDugks::upwinding(const Face& face) const {
  if (face.owner == face.neighbour) return 1;
  const auto& [a, heat_a, tau_a] = gases_[face.owner];
  const auto& [b, heat_b, tau_b] = gases_[face.neighbour];
  const double mach = std::sqrt((dot(a.velocity, a.velocity) + dot(b.velocity, b.velocity)) /
                                (a.temperature + b.temperature));
  const double jump = std::abs(a.pressure() - b.pressure()) / (a.pressure() + b.pressure());
  const double knudsen = std::max(cell_knudsen(face.owner), cell_knudsen(face.neighbour));
  const double needed =
      std::min(2.0, (1.7725 * knudsen + mach + 4 * jump) * (1 + dt_ / 4 / std::max(tau_a, tau_b)));
  return std::max(0.25, needed - needed * needed / 4);
}

/// fb, mostly from the upwind cell. A boundary face takes every velocity from its one cell.
void ScalarDugks::reconstruct(const Face& face) {
  const double bias = face.is_boundary() ? 1 : upwinding(face);
  for (std::size_t k = 0; k < on_face_.size(); ++k) {
    const double speed = dot(problem_.velocities.nodes[k], face.normal);
    if (face.is_boundary() || (bias == 1 && std::abs(speed) > grazing)) {
      on_face_[k] = trace_back(face, face.is_boundary() || speed > 0, k);
      continue;
    }
    const double share = std::abs(speed) > grazing ? (1 + std::copysign(bias, speed)) / 2 : 0.5;
    const Pair owner = trace_back(face, true, k);
    const Pair neighbour = trace_back(face, false, k);
    for (const int part : {0, 1}) {
      on_face_[k][part] = share * owner[part] + (1 - share) * neighbour[part];
    }
  }
}

/// Turns fb into f. The face's f_S takes the mean of its cells' corrections.
void ScalarDugks::relax(const Face& face) {
  const double half_step = dt_ / 2;
  const Macroscopic gas = shakhov_.macroscopic(on_face_, half_step);
  Correction correction = corrections_[face.owner];
  for (std::size_t j = 0; j < correction.size() && !face.is_boundary(); ++j) {
    correction[j] = (correction[j] + corrections_[face.neighbour][j]) / 2;
  }
  shakhov_.equilibrium(gas, correction, equilibrium_);
  const double share = half_step / (2 * gas.tau + half_step);
  for (std::size_t k = 0; k < on_face_.size(); ++k) {
    for (const int part : {0, 1}) {
      on_face_[k][part] += share * (equilibrium_[k][part] - on_face_[k][part]);
    }
  }
}

/// What enters is the boundary's Maxwellian; from a wall, as much of it as arrives.
void ScalarDugks::apply_boundary(const Face& face) {
  const VelocitySet& set = problem_.velocities;
  const Distribution& emission = emissions_[&face - mesh_.faces.data()];
  double arriving = 0;
  double emitted = 0;
  for (std::size_t k = 0; k < set.size(); ++k) {
    const double flux = set.weights[k] * dot(set.nodes[k], face.normal);
    arriving += std::max(flux, 0.0) * on_face_[k][0];
    emitted += std::max(-flux, 0.0) * emission[k][0];
  }
  const bool is_wall = problem_.boundaries[face.patch].type == BoundaryType::wall;
  const double scale = is_wall ? arriving / emitted : 1;
  for (std::size_t k = 0; k < set.size(); ++k) {
    if (dot(set.nodes[k], face.normal) >= -grazing) continue;
    on_face_[k] = {scale * emission[k][0], scale * emission[k][1]};
  }
}

/// Moves what crosses the face in one step from its owner to its neighbour.
void ScalarDugks::transport(const Face& face) {
  for (const bool is_owner : {true, false}) {
    const int cell = is_owner ? face.owner : face.neighbour;
    if (cell == no_cell) continue;
    const double factor = (is_owner ? -dt_ : dt_) * face.area / mesh_.cells[cell].volume;
    for (std::size_t k = 0; k < on_face_.size(); ++k) {
      const double speed = dot(problem_.velocities.nodes[k], face.normal);
      for (const int part : {0, 1}) stored_[cell][k][part] += factor * speed * on_face_[k][part];
    }
  }
}

std::vector<double> ScalarDugks::cell_values(int cell) const {
  const bool has_h = mesh_.dimension == 2 || problem_.gas.internal_dof > 0;
  std::vector<double> values;
  for (int part = 0; part < (has_h ? 2 : 1); ++part) {
    for (std::size_t k = 0; k < stored_[cell].size(); ++k) {
      values.push_back(problem_.velocities.weights[k] * stored_[cell][k][part]);
    }
  }
  return values;
}

}  // namespace rarefy::oracle

#include "rarefy/study/survey/velocity_survey.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>
#include <numeric>

#include "rarefy/quadrature/choice/radial_search.hpp"
#include "rarefy/study/survey/boundary_survey.hpp"
#include "rarefy/study/survey/passage_survey.hpp"
#include "rarefy/study/survey/ray_survey.hpp"
#include "rarefy/study/survey/species_survey.hpp"

namespace rarefy {
namespace {

/// Cells thinner than this share of the mean density are left out of the check of a result.
constexpr double negligible_density = 0.02;
/// A curved symmetry patch has a normal for each face, and no set is symmetric in all of them.
constexpr std::size_t most_symmetry_planes = 12;
constexpr std::size_t most_passages = 64;
/// In mean free paths: how far the fast molecules fly that carry the flow along a passage.
constexpr double long_flight = 2;
/// The same in free paths of the inlet, where the gas thins towards a vacuum.
constexpr double long_flight_to_vacuum = 5;

/// Every rank's items, for a type that can be copied as bytes.
template <class T>
std::vector<T> gather_all(const std::vector<T>& mine, const Communicator& communicator) {
  const int bytes = static_cast<int>(mine.size() * sizeof(T));
  std::vector<int> counts(communicator.size());
  MPI_Allgather(&bytes, 1, MPI_INT, counts.data(), 1, MPI_INT, communicator.handle());
  std::vector<int> offsets{0};
  for (const int count : counts) {
    offsets.push_back(offsets.back() + count);
  }
  std::vector<T> all(offsets.back() / sizeof(T));
  MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE,
                 communicator.handle());
  return all;
}

/// The first few distinct normals, in an order that does not depend on the partition.
std::vector<Vec3> distinct_normals(const std::vector<Vec3>& normals,
                                   const Communicator& communicator) {
  const auto cell = [](const Vec3& n) {
    return std::array{std::round(n[0] * 1e6), std::round(n[1] * 1e6), std::round(n[2] * 1e6)};
  };
  const auto thinned = [&](std::vector<Vec3> list) {
    std::ranges::sort(list, {}, [&](const Vec3& n) { return std::pair(cell(n), n.components); });
    std::vector<Vec3> distinct;
    std::ranges::unique_copy(list, std::back_inserter(distinct), {}, cell);
    distinct.resize(std::min(distinct.size(), most_symmetry_planes));
    return distinct;
  };
  return thinned(gather_all(thinned(normals), communicator));
}

/// The side of the square or cube that has the walls' area, or the gap between them if that is
/// less.
double flow_length(int dimension, double volume, double wall_area) {
  if (wall_area == 0) {
    return std::pow(volume, 1.0 / dimension);
  }
  const double side = std::pow(wall_area / (2 * dimension), 1.0 / (dimension - 1));
  return std::min(side, 2 * dimension * volume / wall_area);
}

std::optional<Focusing> required_frame(const Subdomain& subdomain) {
  if (subdomain.axisymmetric) return about_x_axis();
  if (subdomain.seams.empty()) return std::nullopt;
  const Vec3& axis = subdomain.seams.front().axis;
  Focusing frame{{}, axis, std::abs(axis[0]) < 0.9 ? Vec3{1, 0, 0} : Vec3{0, 1, 0}, 2};
  for (const Seam& seam : subdomain.seams) {
    frame.sectors =
        std::lcm(frame.sectors, static_cast<int>(std::round(2 * std::numbers::pi / seam.angle)));
  }
  // Four keep the mirrors of a box too.
  if (frame.sectors < 20) frame.sectors = std::lcm(frame.sectors, 4);
  return frame;
}

/// Whether gas can reach every cell from an opening that gives its state.
bool is_fed_throughout(const Mesh& mesh, std::span<const BoundaryCondition> boundaries) {
  std::vector<bool> reached(mesh.cells.size());
  std::vector<int> front;
  const auto reach = [&](int cell) {
    if (cell == no_cell || reached[cell]) return;
    reached[cell] = true;
    front.push_back(cell);
  };
  for (const Face& face : mesh.faces) {
    if (face.is_boundary() && traits_of(boundaries[face.patch].type).gives_gas) reach(face.owner);
  }
  while (!front.empty()) {
    const int cell = front.back();
    front.pop_back();
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      reach(side.is_owner ? mesh.faces[side.face].neighbour : mesh.faces[side.face].owner);
    }
  }
  return std::ranges::find(reached, false) == reached.end();
}

/// Adds what the root sees in the whole mesh.
void survey_sight_lines(const Mesh* mesh, std::span<const BoundaryCondition> boundaries,
                        double free_path, bool is_driven, const Communicator& communicator,
                        FlowConditions& conditions) {
  std::vector<Passage> passages;
  std::vector<SmallestView> views;
  communicator.together([&] {
    if (!communicator.is_root()) return;
    const double flight = free_path * (conditions.vacuum ? long_flight_to_vacuum : long_flight);
    passages = find_passages(*mesh, boundaries, flight, is_driven);
    // A jet thins until it no longer collides.
    const auto [smallest, beams] =
        find_small_patches(*mesh, boundaries, conditions.vacuum ? HUGE_VAL : flight);
    views = {smallest};
    passages.insert(passages.begin(), beams.begin(), beams.end());
    std::ranges::stable_sort(passages, {}, &Passage::aperture);
  });
  passages.resize(std::min(passages.size(), most_passages));
  conditions.passages = gather_all(passages, communicator);
  conditions.smallest_view = gather_all(views, communicator).front();
}

}  // namespace

std::vector<GasState> global_extremes(std::span<const GasState> states,
                                      const Communicator& communicator) {
  return extreme_states(gather_all(extreme_states(states), communicator));
}

Survey survey_case(const Case& settings, const Mesh* mesh, const Subdomain& subdomain,
                   std::span<const BoundaryCondition> boundaries, const StateField& initial) {
  const Communicator& communicator = subdomain.communicator;
  const Gas& gas = settings.gas;
  Survey survey;
  survey.start_is_a_guess =
      communicator.any(communicator.is_root() && settings.solver.mode == SolverMode::steady &&
                       is_fed_throughout(*mesh, boundaries));
  FlowConditions& conditions = survey.conditions;
  conditions.dimension = settings.velocity_dimension(subdomain.dimension);
  conditions.frame = required_frame(subdomain);
  conditions.gamma = gas.gamma();
  conditions.walls_are_diffuse =
      std::ranges::all_of(settings.boundaries, [](const BoundaryRecipe& patch) {
        return std::ranges::all_of(patch.surface.gases(), [](const SurfaceRecipe& surface) {
          return surface.accommodation == 1 && !surface.cercignani_lampis;
        });
      });
  double volume = 0;
  Rim rim;
  communicator.together([&] {
    for (const Cell& cell : std::span(subdomain.cells).first(subdomain.owned_cell_count)) {
      // A bad formula is reported here, even for a guess.
      GasState state = initial(cell.centre);
      state.density /=
          settings.composition_at(settings.initial_recipe(cell.centre), cell.centre).molecular_mass;
      if (!survey.start_is_a_guess) conditions.gas_states.push_back(state);
      volume += cell.volume;
    }
    for (const Face& face : std::span(subdomain.faces).first(subdomain.active_face_count)) {
      if (!face.is_boundary()) continue;
      survey_face(settings, face, subdomain.patch_areas[face.patch], conditions, rim);
    }
  });
  rim = {communicator.sum(rim.wall_area), communicator.sum(rim.feed), communicator.sum(rim.drain)};
  conditions.gas_states = global_extremes(conditions.gas_states, communicator);
  add_heated_walls(settings, conditions);
  conditions.wall_states = global_extremes(conditions.wall_states, communicator);
  conditions.symmetry_normals = distinct_normals(conditions.symmetry_normals, communicator);
  if (subdomain.axisymmetric) {
    // The set keeps its circles, so it can serve no other planes than these.
    std::erase_if(conditions.symmetry_normals,
                  [](const Vec3& normal) { return std::abs(normal[1]) > 1e-9; });
    conditions.symmetry_normals.insert(conditions.symmetry_normals.begin(), {{0, 1, 0}, {0, 0, 1}});
  }
  conditions.vacuum = communicator.any(conditions.vacuum);

  double free_path = 0;
  for (const GasState& state : conditions.gas_states) {
    free_path = std::max(free_path, gas.relaxation_time(state) *
                                        std::sqrt(std::numbers::pi * state.temperature) / 2);
  }
  // Pumps leave the gas thinner than any state that the case gives.
  const bool is_pumped = std::ranges::any_of(settings.boundaries, [](const BoundaryRecipe& patch) {
    return patch.surface.takes_gas() || patch.surface.gives_gas();
  });
  if (is_pumped && rim.feed > 0 && rim.drain > 0) {
    free_path = std::max(free_path, gas.relaxation_time({rim.feed / rim.drain, {}, 1}));
  } else if (is_pumped && settings.solver.mode == SolverMode::transient) {
    free_path *= std::exp(std::min(
        10.0, settings.solver.end_time.value_or(0) * rim.drain / communicator.sum(volume)));
  }
  volume = communicator.sum(volume);
  // Rounded, because the sums' last digits depend on the number of ranks.
  conditions.knudsen =
      rounded(free_path / flow_length(conditions.dimension, volume, rim.wall_area), 2);
  double longest = 1;
  for (const double path : relative_free_paths(settings)) longest = std::max(longest, path);
  survey_sight_lines(mesh, boundaries, longest * free_path, settings.acceleration != Vec3{},
                     communicator, conditions);
  return survey;
}

ResultSurvey survey_states(const Flow& flow, const VelocitySet& set,
                           const FlowConditions& conditions, const Vec3& drift) {
  const Subdomain& subdomain = flow.subdomain();
  const Communicator& communicator = subdomain.communicator;
  const bool is_own = &set == &flow.problem().velocities;
  const std::vector<CellFields> fields = flow.cell_fields();
  double densities = 0;
  for (const CellFields& cell : fields) {
    densities += cell.state.density;
  }
  const double mean_density = communicator.sum(densities) / subdomain.global_cell_count;

  const OuterNodes outer(set);
  double outer_share = 0;
  std::vector<GasState> states;
  std::vector<double> values(flow.values_per_cell());
  for (int cell = 0; cell < subdomain.owned_cell_count; ++cell) {
    const GasState& state = fields[cell].state;
    if (state.density >= negligible_density * mean_density && state.temperature > 0) {
      states.push_back({state.density, state.velocity + drift, state.temperature});
      if (!is_own) continue;
      flow.read_cell(cell, values);
      outer_share = std::max(outer_share, outer.share(values, state.velocity));
    }
  }
  // Some walls find their own temperatures, and emit at those however few the collisions are.
  std::vector<GasState> walls;
  for (const BoundaryFaceFields& face : flow.boundary_fields()) {
    const auto& surface = flow.problem().boundaries[face.patch].surface;
    if (surface && surface(face.centre, 0).heat_flux && !face.misses_heat_flux) {
      states.push_back(face.imposed);
      walls.push_back(face.imposed);
    }
  }
  states = global_extremes(states, communicator);
  FlowConditions found = conditions;
  for (GasState wall : global_extremes(walls, communicator)) {
    // So that the ranks' sums do not matter.
    wall.temperature = rounded(wall.temperature, 2);
    found.wall_states.push_back(wall);
  }
  SetQuality quality = assess(set, found, states);
  quality.moment_error *= collision_importance(conditions);
  quality.outer_share = is_own ? communicator.max(outer_share)
                               : collision_importance(conditions) * quality.outer_share;
  return {quality, states, found};
}

ResultSurvey survey_result(const Flow& flow, const FlowConditions& conditions, const Vec3& drift) {
  return survey_states(flow, flow.problem().velocities, conditions, drift);
}

}  // namespace rarefy

#include "rarefy/io/case/motion_faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/mesh/axisymmetric.hpp"
#include "rarefy/mesh/disjoint_sets.hpp"

namespace rarefy {
namespace {

// A faceted surface is never quite parallel to its motion, so some crossing must pass.
constexpr double crossing_to_warn = 0.01;
constexpr double crossing_to_refuse = 0.1;
// Of the room that the wall has.
constexpr double stroke_to_warn = 0.05;
constexpr double stroke_to_refuse = 0.25;
// A steady flow leaves out how the wall's own travel changes it. That is of the first order in the
// Mach number in a thin gas, and in the Reynolds number in a dense one.
constexpr double mach_to_warn = 0.03;
constexpr double mach_to_refuse = 0.1;
constexpr double reynolds_to_warn = 1;
constexpr double reynolds_to_refuse = 10;

/// Sums the squares of a velocity, and of its normal part.
struct Crossing {
  double whole = 0;
  double across = 0;

  void add(const Face& face, const Vec3& velocity) {
    whole += face.area * dot(velocity, velocity);
    across += face.area * std::pow(dot(velocity, face.normal), 2);
  }
  [[nodiscard]] double share() const { return whole > 0 ? std::sqrt(across / whole) : 0; }
};

/// The depth of the gas over the patch, or the patch's own size if that is less.
double room_of(const Mesh& mesh, std::span<const Face> faces, const Case& settings) {
  double volume = 0;
  for (int cell = 0; cell < std::ssize(mesh.cells); ++cell)
    volume += turned_cell(mesh, cell).volume;
  double area = 0;
  for (const Face& face : faces) area += face.area;
  // A periodic patch is endless.
  const bool is_cut = std::ranges::any_of(
      settings.boundaries, [](const BoundaryRecipe& other) { return other.partner != no_patch; });
  const int dimension = settings.velocity_dimension(mesh.dimension);
  return is_cut ? volume / area : std::min(volume / area, std::pow(area, 1.0 / (dimension - 1)));
}

void check_stroke(const Face& fastest, double room, const BoundaryRecipe& wall, Case& settings,
                  Faults& faults) {
  constexpr int steps = 200'003;
  const double step = settings.solver.end_time.value_or(0) / steps;
  double position = 0;
  double stroke = 0;
  for (int i = 0; i < steps; ++i) {
    const Vec3 velocity = settings.state_at(wall.state, fastest.centre, (i + 0.5) * step).velocity;
    position += step * dot(velocity, fastest.normal);
    stroke = std::max(stroke, std::abs(position));
  }
  const std::string finding = fmt::format(
      "{}: the wall moves {:.3g} across itself, which is {:.3g} % of its size or of the gap before "
      "it",
      wall.origin, stroke, 100 * stroke / room);
  if (stroke > stroke_to_refuse * room) {
    faults.add_placed(finding +
                      ". The mesh does not move, so only small oscillations are allowed.");
  } else if (stroke > stroke_to_warn * room) {
    settings.warnings.push_back(finding + ". The mesh does not move, so loads may be off as much.");
  }
}

/// Whether a way out is connected to every face that pushes gas.
bool gas_can_escape(const Mesh& mesh, std::span<const Face> pushing, const Case& settings) {
  // Each patch follows the cells. A periodic pair may not be joined yet.
  const int cells = static_cast<int>(mesh.cells.size());
  const int outside = cells + static_cast<int>(mesh.patches.size());
  DisjointSets rooms(outside + 1);
  for (const Face& face : mesh.faces) {
    if (!face.is_boundary()) rooms.join(face.owner, face.neighbour);
    if (face.patch == no_patch) continue;
    const BoundaryRecipe& boundary = settings.boundaries[face.patch];
    const BoundaryTraits& traits = traits_of(boundary.type);
    if (traits.is_open() || boundary.surface.takes_gas()) rooms.join(face.owner, outside);
    if (traits.is_joint()) rooms.join(face.owner, cells + face.patch);
    if (boundary.partner != no_patch) rooms.join(face.owner, cells + boundary.partner);
  }
  return std::ranges::all_of(
      pushing, [&](const Face& face) { return rooms.find(face.owner) == rooms.find(outside); });
}

/// `speed` is the highest across the wall, which `fastest` has.
void check_slowness(const Face& fastest, double speed, double room, const BoundaryRecipe& wall,
                    Case& settings, Faults& faults) {
  const GasState gas = settings.state_at(settings.initial_recipe(fastest.centre), fastest.centre);
  const double mach = speed / settings.gas.sound_speed(gas.temperature);
  const double reynolds = gas.density * speed * room / settings.gas.viscosity_at(gas.temperature);
  const std::string finding =
      fmt::format("{}: the wall moves across itself at Mach {:.2g} and a Reynolds number of {:.2g}",
                  wall.origin, mach, reynolds);
  if (mach > mach_to_refuse || reynolds > reynolds_to_refuse) {
    faults.add_placed(finding +
                      ". The mesh does not move, so a steady run needs slow motion. For a damping "
                      "coefficient, lower the speed. For a body in flight, move the far field "
                      "instead.");
    return;
  }
  if (mach > mach_to_warn || reynolds > reynolds_to_warn) {
    settings.warnings.push_back(finding +
                                ". The mesh does not move, so loads may be off by some per cent. "
                                "For a damping coefficient, lower the speed.");
  }
  settings.notes.push_back(finding +
                           ". The mesh stays, and gas passes through the wall as it would be "
                           "pushed. This assumes that the flow settles before the wall has moved "
                           "far, so it gives the damping at low frequency, and no spring or "
                           "inertia.");
}

void check_wall(const Mesh& mesh, std::span<const Face> faces, BoundaryRecipe& wall, Case& settings,
                Faults& faults) {
  Crossing motion;
  Crossing change;
  const Face* fastest = nullptr;
  std::vector<Face> pushing;
  double highest = 0;
  const std::vector<double> times = settings.sample_times(wall);
  for (const Face& face : faces) {
    const Vec3 first = settings.state_at(wall.state, face.centre).velocity;
    if (std::abs(dot(first, face.normal)) > crossing_to_warn * norm(first)) pushing.push_back(face);
    for (const double time : times) {
      const Vec3 velocity = settings.state_at(wall.state, face.centre, time).velocity;
      motion.add(face, velocity);
      change.add(face, velocity - first);
      if (const double speed = std::abs(dot(velocity, face.normal)); speed > highest) {
        highest = speed;
        fastest = &face;
      }
    }
  }
  const std::string finding = fmt::format("{}: {:.0f} % of the wall's velocity is across the wall",
                                          wall.origin, 100 * motion.share());
  if (change.share() > crossing_to_warn && fastest != nullptr) {
    wall.moves_across = true;
    check_stroke(*fastest, room_of(mesh, faces, settings), wall, settings, faults);
  } else if (motion.share() > crossing_to_refuse && fastest != nullptr) {
    if (settings.solver.mode == SolverMode::steady && gas_can_escape(mesh, pushing, settings)) {
      wall.moves_across = true;
      check_slowness(*fastest, highest, room_of(mesh, faces, settings), wall, settings, faults);
      return;
    }
    const char* reason = settings.solver.mode == SolverMode::steady
                             ? ", and the gas that it pushes has no opening to escape through"
                             : ", and does not change, while the mesh cannot follow it";
    faults.add_placed(finding + reason +
                      ". For its damping, let it oscillate: give a velocity such as \"0.01 * sin(2 "
                      "* pi * t)\", with solver.mode = \"transient\" and output.frequency. If it "
                      "is to slide, give a velocity along it, or angular_velocity and centre for a "
                      "round one. For a body in flight, move the far field instead.");
  } else if (motion.share() > crossing_to_warn) {
    settings.warnings.push_back(finding + ". That part is left out.");
  }
}

}  // namespace

void check_motion(const Mesh& mesh, std::span<const Face> faces, BoundaryRecipe& boundary,
                  Case& settings, Faults& faults) {
  if (traits_of(boundary.type).is_wall()) check_wall(mesh, faces, boundary, settings, faults);
}

}  // namespace rarefy

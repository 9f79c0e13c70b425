#include "rarefy/io/case/mesh_faults.hpp"

#include <fmt/format.h>

#include <set>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/axis_faults.hpp"
#include "rarefy/io/case/section.hpp"
#include "rarefy/mesh/periodic.hpp"

namespace rarefy {
namespace {

// A faceted surface is never quite parallel to its motion, so some crossing must pass.
constexpr double crossing_to_warn = 0.01;
constexpr double crossing_to_refuse = 0.1;

/// Reports the first place where each state leaves its range.
class StateCheck {
 public:
  StateCheck(const Case& settings, int dimension, Faults& faults)
      : settings_(&settings), dimension_(dimension), faults_(&faults) {}

  void operator()(const StateRecipe& recipe, const Vec3& position) {
    const GasState state = settings_->state_at(recipe, position);
    if (!positive.holds(state.temperature)) {
      report(recipe, "temperature", recipe.temperature(position), positive, position);
    } else if (!positive.holds(state.density)) {
      report(recipe, "density or pressure", recipe.amount(position), positive, position);
    } else if (!any_number.holds(norm(state.velocity))) {
      report(recipe, "speed", norm(state.velocity), any_number, position);
    }
  }

 private:
  void report(const StateRecipe& recipe, const char* what, double value, const Range& range,
              const Vec3& at) {
    if (!reported_.insert(recipe.origin).second) return;
    faults_->add_placed(fmt::format(
        "{}: the {} is {:.6g} at ({:.6g}, {:.6g}{}). It must be {}.", recipe.origin, what, value,
        at[0], at[1], dimension_ == 3 ? fmt::format(", {:.6g}", at[2]) : "", range.wording));
  }

  const Case* settings_;
  int dimension_;
  Faults* faults_;
  std::set<std::string> reported_;
};

/// Integrals over a wall of the squares of its velocity and of that velocity's normal part.
struct WallMotion {
  double whole = 0;
  double across = 0;
};

void check_wall_motion(const WallMotion& motion, const BoundaryRecipe& wall, Case& settings,
                       Faults& faults) {
  const double share = motion.whole > 0 ? std::sqrt(motion.across / motion.whole) : 0;
  const std::string finding = fmt::format("{}: {:.0f} % of the wall's velocity is across the wall",
                                          wall.origin, 100 * share);
  if (share > crossing_to_refuse) {
    faults.add_placed(finding +
                      ", which can only slide along itself. Give a velocity along it, or "
                      "angular_velocity and centre for a round one. For a body in flight, move "
                      "the far field instead.");
  } else if (share > crossing_to_warn) {
    settings.warnings.push_back(finding + ". That part is left out.");
  }
}

}  // namespace

void check_states(const Case& settings, const Mesh& mesh, Faults& faults) {
  StateCheck check(settings, mesh.dimension, faults);
  for (const Cell& cell : mesh.cells) check(settings.initial_recipe(cell.centre), cell.centre);
  for (const Face& face : mesh.faces) {
    if (face.patch == no_patch || !settings.boundaries[face.patch].has_state()) continue;
    check(settings.boundaries[face.patch].state, face.centre);
  }
}

void fit_to_mesh(Case& settings, Mesh& mesh, Faults& faults) {
  check_states(settings, mesh, faults);
  fit_to_axis(settings, mesh, faults);
  std::vector<WallMotion> motions(mesh.patches.size());
  for (const Face& face : mesh.faces) {
    if (face.patch == no_patch || !settings.boundaries[face.patch].has_state()) continue;
    const Vec3 velocity =
        settings.state_at(settings.boundaries[face.patch].state, face.centre).velocity;
    motions[face.patch].whole += face.area * dot(velocity, velocity);
    motions[face.patch].across += face.area * std::pow(dot(velocity, face.normal), 2);
  }
  for (int patch = 0; patch < std::ssize(motions); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    if (traits_of(boundary.type).is_wall()) {
      check_wall_motion(motions[patch], boundary, settings, faults);
    }
    try {
      if (boundary.partner != no_patch) join_periodic(mesh, patch, boundary.partner);
    } catch (const Error& error) {
      faults.add_placed(fmt::format("{}: {}", boundary.origin, error.what()));
    }
  }
}

}  // namespace rarefy

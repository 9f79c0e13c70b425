#include "rarefy/io/case/mesh_faults.hpp"

#include <fmt/format.h>

#include <set>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/axis_faults.hpp"
#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/motion_faults.hpp"
#include "rarefy/io/case/table_ranges.hpp"
#include "rarefy/io/case/time_course.hpp"
#include "rarefy/io/case/values/section.hpp"
#include "rarefy/mesh/axisymmetric.hpp"
#include "rarefy/mesh/periodic.hpp"

namespace rarefy {
namespace {

/// Reports the first place where each state or surface leaves its range.
class RangeCheck {
 public:
  RangeCheck(const Case& settings, int dimension, Faults& faults)
      : settings_(settings), dimension_(dimension), faults_(faults) {}

  void move_to(const Vec3& position, double time) {
    position_ = position;
    time_ = time;
  }

  void operator()(const StateRecipe& recipe) {
    check_fractions(recipe.origin, recipe.fractions);
    const GasState state = settings_.state_at(recipe, position_, time_);
    if (!positive.holds(state.temperature)) {
      report(recipe.origin, "temperature", value_of(recipe.temperature), positive);
    } else if (!positive.holds(state.density)) {
      report(recipe.origin, "density or pressure", value_of(recipe.amount), positive);
    } else if (!any_number.holds(norm(state.velocity))) {
      report(recipe.origin, "speed", norm(state.velocity), any_number);
    }
  }

  void operator()(const BoundaryRecipe& recipe, double area) {
    (*this)(recipe.state);
    const SurfaceRecipe& surface = recipe.surface;
    check_fractions(recipe.origin, surface.fractions);
    if (surface.heat_flux) check(recipe.origin, "heat_flux", *surface.heat_flux, any_number);
    if (surface.species.empty()) check_exchange(recipe, surface, settings_.units, "this gas", area);
    for (std::size_t a = 0; a < surface.species.size(); ++a) {
      check_exchange(recipe, surface.species[a], settings_.units_of(a),
                     settings_.mixture.species[a].name, area);
    }
  }

 private:
  void check(const std::string& origin, const char* what, const Formula& formula,
             const Range& range) {
    if (!range.holds(value_of(formula))) report(origin, what, value_of(formula), range);
  }

  void check_fractions(const std::string& origin, std::span<const Formula> fractions) {
    double sum = 0;
    for (const Formula& fraction : fractions) {
      check(origin, "least of the fractions", fraction, {-1e-12, HUGE_VAL, "from 0 to 1"});
      sum += value_of(fraction);
    }
    if (!fractions.empty()) check(origin, "sum of the fractions", Formula(sum), sum_of_fractions);
  }

  void check_exchange(const BoundaryRecipe& recipe, const SurfaceRecipe& surface,
                      const Units& units, std::string_view gas, double area) {
    check(recipe.origin, "sticking", surface.sticking, {0, 1, "from 0 to 1"});
    check(recipe.origin, "outgassing", surface.outgassing, not_negative);
    check(recipe.origin, "flow", surface.feed, not_negative);
    check(recipe.origin, "pumping_speed", surface.pumping_speed, not_negative);
    const double speed = value_of(surface.pumping_speed);
    const double fastest =
        units.speed() * fastest_pump(area, value_of(recipe.state.temperature) / units.temperature);
    if (speed > fastest * (1 + 1e-4) && reported_.insert(recipe.origin).second) {
      const auto shown = [&](double value) {
        return units.si ? fmt::format("{:.5g} l/s", 1000 * value) : fmt::format("{:.5g}", value);
      };
      faults_.add_placed(fmt::format(
          "{}: the pumping_speed is {}, but an opening of this area allows at most {} for {} "
          "at this temperature. Lower it, or widen the patch.",
          recipe.origin, shown(speed), shown(fastest), gas));
    }
  }

  [[nodiscard]] double value_of(const Formula& formula) const {
    return formula(position_, time_ * settings_.units.time());
  }

  void report(const std::string& origin, const char* what, double value, const Range& range) {
    if (!reported_.insert(origin).second) return;
    const Vec3& at = position_;
    faults_.add_placed(
        fmt::format("{}: the {} is {:.6g} at ({:.6g}, {:.6g}{}){}. It must be {}.", origin, what,
                    value, at[0], at[1], dimension_ == 3 ? fmt::format(", {:.6g}", at[2]) : "",
                    time_ > 0 ? fmt::format(" and t = {:.6g}", time_ * settings_.units.time()) : "",
                    range.wording));
  }

  const Case& settings_;
  int dimension_;
  Faults& faults_;
  Vec3 position_;
  double time_ = 0;
  std::set<std::string> reported_;
};

std::vector<std::vector<Face>> faces_by_patch(const Mesh& mesh) {
  std::vector<std::vector<Face>> faces(mesh.patches.size());
  for (int face = 0; face < std::ssize(mesh.faces); ++face) {
    const int patch = mesh.faces[face].patch;
    if (patch != no_patch) faces[patch].push_back(turned_face(mesh, face));
  }
  return faces;
}

void check_turn(const Case& settings, std::span<const Seam> seams) {
  const Vec3& axis = seams.back().axis;
  if (norm(cross(axis, seams.front().axis)) > 1e-9) {
    throw_bad_input("all turned pairs must have the same axis.");
  }
  if (norm(cross(axis, settings.acceleration)) > 1e-9 * norm(settings.acceleration)) {
    throw_bad_input("with a turned pair, forcing.acceleration must be along its axis.");
  }
  const auto crosses = [&](const BoundaryRecipe& other) {
    return other.state.is_uniform_across(axis);
  };
  if (settings.initial.is_uniform_across(axis) ||
      std::ranges::any_of(settings.boundaries, crosses)) {
    throw_bad_input(
        "with a turned pair, a uniform velocity must be along its axis. A stream across it needs "
        "the "
        "whole mesh.");
  }
}

}  // namespace

void check_states(const Case& settings, const Mesh& mesh, Faults& faults) {
  RangeCheck check(settings, mesh.dimension, faults);
  for (const Cell& cell : mesh.cells) {
    check.move_to(cell.centre, 0);
    check(settings.initial_recipe(cell.centre));
  }
  const std::vector<std::vector<Face>> by_patch = faces_by_patch(mesh);
  for (int patch = 0; patch < std::ssize(mesh.patches); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    if (!boundary.has_state()) continue;
    const std::vector<Face>& faces = by_patch[patch];
    double area = 0;
    for (const Face& face : faces) area += face.area;
    for (const double time : settings.sample_times(boundary)) {
      for (const Face& face : faces) {
        check.move_to(face.centre, time);
        check(boundary, area);
      }
    }
  }
}

void fit_to_mesh(Case& settings, Mesh& mesh, Faults& faults) {
  const std::vector<std::vector<Face>> faces = faces_by_patch(mesh);
  for (int patch = 0; patch < std::ssize(mesh.patches); ++patch) {
    trace_course(faces[patch], settings.boundaries[patch], settings);
  }
  check_states(settings, mesh, faults);
  check_table_ranges(mesh, settings);
  fit_to_axis(settings, mesh, faults);
  for (int patch = 0; patch < std::ssize(mesh.patches); ++patch) {
    BoundaryRecipe& boundary = settings.boundaries[patch];
    if (boundary.has_state()) check_motion(mesh, faces[patch], boundary, settings, faults);
    try {
      if (boundary.partner == no_patch) continue;
      if (boundary.turn_centre) {
        join_rotational(mesh, patch, boundary.partner, *boundary.turn_centre, boundary.turn_axis);
        check_turn(settings, mesh.seams);
      } else {
        join_periodic(mesh, patch, boundary.partner);
      }
    } catch (const Error& error) {
      faults.add_placed(fmt::format("{}: {}", boundary.origin, error.what()));
    }
  }
}

}  // namespace rarefy

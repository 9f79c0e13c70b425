#include "rarefy/io/case/table_ranges.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarefy/io/case/values/data_table.hpp"

namespace rarefy {
namespace {

/// The range of x, y, z and t over which something is evaluated.
struct Reach {
  std::array<double, 4> lowest{HUGE_VAL, HUGE_VAL, HUGE_VAL, 0};
  std::array<double, 4> highest{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, 0};

  void add(const Vec3& point) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      lowest[axis] = std::min(lowest[axis], point[axis]);
      highest[axis] = std::max(highest[axis], point[axis]);
    }
  }
};

void compare_reach(const std::vector<Formula>& formulas, const Reach& reach,
                   std::vector<std::string>& warnings) {
  for (const Formula& formula : formulas) {
    if (formula.table() == nullptr) continue;
    for (const auto& [variable, points] : formula.table()->axes) {
      const double slack = 1e-6 * (points.back() - points.front());
      const double from = reach.lowest[variable];
      const double to = reach.highest[variable];
      if (from >= points.front() - slack && to <= points.back() + slack) continue;
      const std::string warning = fmt::format(
          "{}: the table has {} from {:.6g} to {:.6g}, but the run leaves that range: it needs "
          "{:.6g} to {:.6g}. The nearest row's value is kept there. Add rows if that is not meant.",
          formula.table()->origin, "xyzt"[variable], points.front(), points.back(), from, to);
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
  }
}

}  // namespace

void check_table_ranges(const Mesh& mesh, Case& settings) {
  std::vector<Reach> patches(mesh.patches.size());
  for (const Face& face : mesh.faces) {
    if (face.patch != no_patch) patches[face.patch].add(face.centre);
  }
  bool is_borrowed = false;
  for (std::size_t patch = 0; patch < patches.size(); ++patch) {
    const BoundaryRecipe& boundary = settings.boundaries[patch];
    patches[patch].highest[DataTable::time] =
        settings.solver.end_time.value_or(0) * settings.units.time();
    compare_reach(boundary.settings(), patches[patch], settings.warnings);
    compare_reach(boundary.surface.supplies(), patches[patch], settings.warnings);
    is_borrowed = is_borrowed || boundary.origin == settings.initial.origin;
  }
  std::vector<const StateRecipe*> starts;
  if (!is_borrowed) starts.push_back(&settings.initial);
  for (const Region& region : settings.regions) starts.push_back(&region.state);
  for (const StateRecipe* start : starts) {
    const std::vector<Formula> formulas = start->formulas();
    if (std::ranges::all_of(formulas, &Formula::is_constant)) continue;
    Reach cells;
    for (const Cell& cell : mesh.cells) {
      if (&settings.initial_recipe(cell.centre) == start) cells.add(cell.centre);
    }
    compare_reach(formulas, cells, settings.warnings);
  }
}

}  // namespace rarefy

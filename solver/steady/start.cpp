#include "rarefy/solver/steady/start.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"

namespace rarefy {

namespace {

/// The true one of the gas that feeds an owned cell's part of the mesh; infinite if none does.
double supply_path(const FixedPointMap& map, int cell) {
  const auto supply_of = [&](int a) {
    return SourceMoments{map.species()[a].chambers().supply(cell)};
  };
  Gases& gases = map.gases();
  double path = 0;
  if (gases.are_mixed()) {
    path = gases.relax(supply_of, 0).surroundings(0).free_path;
  } else if (const GasState supply = supply_of(0).state; supply.density > 0) {
    path = map.species()[0].rules().true_path(cell, supply);
  }
  return path > 0 ? path : std::numeric_limits<double>::infinity();
}

}  // namespace

void start_again(FixedPointMap& map, double driving) {
  const Discretisation& flow = map.gases()[0];
  map.fill_open_parts(1);
  map.review_acceleration();
  const bool is_confined = map.survey_confinement();
  // A vessel fills to a thousandth of its supply far sooner than it drains to that.
  if (meets_vacuum(flow) || (is_confined && driving >= tuning::strong_driving)) {
    map.fill_open_parts(tuning::nearly_empty);
  }
  // That gas is rarefied already.
  if (is_confined) return;
  std::vector<double> x = map.current();
  map.set_extra_path(tuning::first_extra_path * diameter(flow.mesh), x);
}

void shorten_extra_path(FixedPointMap& map, const Change& change, std::vector<double>& x) {
  // The gas may not have filled yet.
  double shortest = change.shortest_path;
  const Subdomain& mesh = map.gases().mesh();
  const Chambers& chambers = map.species()[0].chambers();
  for (int cell = 0; cell < mesh.owned_cell_count; ++cell) {
    if (cell > 0 && chambers.part_of(cell) == chambers.part_of(cell - 1)) continue;
    shortest = std::min(shortest, supply_path(map, cell));
  }
  // A step in pseudo time is short however far the flow lags.
  const double lag = change.relative_update * (1 + 3 * map.inverse_cfl());
  const double length =
      map.extra_path() * std::clamp(lag / tuning::nonlinear_update, tuning::quickest_shortening,
                                    tuning::slowest_shortening);
  const bool is_negligible = length < tuning::last_extra_path * mesh.communicator.min(shortest);
  map.set_extra_path(is_negligible ? 0 : length, x);
}

}  // namespace rarefy

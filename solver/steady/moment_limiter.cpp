#include "rarefy/solver/steady/moment_limiter.hpp"

#include <algorithm>
#include <cmath>

#include "rarefy/solver/cell_geometry.hpp"

namespace rarefy {
namespace {

double limit(const Discretisation& flow, int cell, const std::vector<double>& field) {
  // Relative changes from cell to cell well below this pass unlimited.
  constexpr double tolerance = 0.1;
  Vec3 gradient;
  double above = 0;
  double below = 0;
  for (const GradientTerm& term : flow.gradients[cell]) {
    const double step = field[term.cell] / field[cell] - 1;
    gradient += step * term.weight;
    above = std::max(above, step);
    below = std::min(below, step);
  }
  double factor = 1;
  for (const FaceSide& side : flow.mesh.cell_faces[cell]) {
    if (flow.mesh.faces[side.face].is_boundary()) continue;
    const double reach = dot(gradient, offset_to_face(flow.mesh, cell, side));
    const double room = reach > 0 ? above : below;
    const double base = room * room + tolerance * tolerance;
    factor = std::min(factor, (base + 2 * room * reach) / (base + reach * (room + 2 * reach)));
  }
  return factor;
}

/// Falls to zero inside a shock that the mesh does not resolve. The moments may be monotone there
/// while the few molecules that run upstream are not, and a negative number of them would freeze
/// the gas ahead.
double shock_factor(const Discretisation& flow, int cell, std::span<const SourceMoments> moments) {
  constexpr double halving_jump = 2;
  double lowest = moments[cell].state.pressure();
  double highest = lowest;
  for (const GradientTerm& term : flow.gradients[cell]) {
    lowest = std::min(lowest, moments[term.cell].state.pressure());
    highest = std::max(highest, moments[term.cell].state.pressure());
  }
  return 1 / (1 + std::pow((highest / lowest - 1) / halving_jump, 4));
}

}  // namespace

std::vector<double> slope_factors(const Discretisation& flow,
                                  std::span<const SourceMoments> moments) {
  std::vector<double> factors(flow.mesh.reconstructed_cell_count, 1.0);
  if (flow.problem.scheme.limiter == Limiter::none) return factors;
  std::vector<double> field(moments.size());
  for (const auto member : {&GasState::density, &GasState::temperature}) {
    std::ranges::transform(moments, field.begin(),
                           [&](const SourceMoments& cell) { return cell.state.*member; });
    for (int cell = 0; cell < flow.mesh.reconstructed_cell_count; ++cell) {
      factors[cell] = std::min(factors[cell], limit(flow, cell, field));
    }
  }
  for (int cell = 0; cell < flow.mesh.reconstructed_cell_count; ++cell)
    factors[cell] *= shock_factor(flow, cell, moments);
  return factors;
}

}  // namespace rarefy

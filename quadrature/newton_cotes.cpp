#include "rarefy/quadrature/newton_cotes.hpp"

#include "rarefy/quadrature/gauss_rule.hpp"

namespace rarefy {
namespace {

/// The weights of one panel, for unit spacing.
std::vector<double> panel_weights(int intervals) {
  if (intervals % 4 == 0) {
    return {14.0 / 45, 64.0 / 45, 24.0 / 45, 64.0 / 45, 14.0 / 45};
  }
  if (intervals % 2 == 0) {
    return {1.0 / 3, 4.0 / 3, 1.0 / 3};
  }
  return {0.5, 0.5};
}

}  // namespace

VelocitySet make_newton_cotes(const NewtonCotesRule& rule, int dimension) {
  const int intervals = rule.points - 1;
  const double spacing = 2 * rule.limit / intervals;
  LineRule axis;
  for (int i = 0; i <= intervals; ++i) {
    axis.nodes.push_back((i - intervals / 2.0) * spacing);
  }
  axis.weights.resize(axis.nodes.size());
  const std::vector<double> panel = panel_weights(intervals);
  for (std::size_t first = 0; first + 1 < axis.nodes.size(); first += panel.size() - 1) {
    for (std::size_t i = 0; i < panel.size(); ++i) {
      axis.weights[first + i] += spacing * panel[i];
    }
  }
  return tensor_product(axis, dimension);
}

}  // namespace rarefy

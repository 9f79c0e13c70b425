#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "rarefy/quadrature/automatic.hpp"
#include "rarefy/quadrature/choice/radial_search.hpp"

namespace rarefy {

/// What an accuracy asks of the automatic choice.
struct Targets {
  RadialTolerance radial;
  double continuum_angles;
  std::array<double, 2> free_molecular_angles;  ///< In two dimensions, and in three.
  double grazing_error;  ///< In the flux that a fast state sends to a wall along its path.
  double minor_share;    ///< A ring that holds less gets fewer angles.
  std::array<double, 2> beam_spacing;  ///< In thermal speeds, at the centre of a beam.
  double passage_error;                ///< A passage whose flow would be further off gets a focus.
  double passage_spacing;              ///< At that focus, over the passage's aperture.
  double passage_growth;
  double aliasing_error =
      radial.moments;  ///< In the moments of a fast state, from its rings' angles.
};

inline Targets targets_for(Accuracy accuracy) {
  if (accuracy == Accuracy::coarse) {
    return {{3e-3, 3e-3, 3.9, 5, 3e-2}, 12, {40, 24}, 2e-2, 3e-2, {0.5, 0.7}, 8e-3, 0.7, 0.8};
  }
  if (accuracy == Accuracy::normal) {
    return {{1e-3, 1e-3, 4.2, 6, 1e-2}, 18, {86, 34}, 7e-3, 3e-3, {0.3, 0.58}, 3e-3, 0.35, 0.6};
  }
  return {{1e-4, 2e-4, 4.8, 10, 3e-3}, 28, {256, 60}, 1.5e-3, 1e-4, {0.14, 0.28}, 6e-4, 0.15, 0.3};
}

/// Those for the directions on a rung of the ladder.
inline Targets targets_for(Accuracy accuracy, int rung, int dimension) {
  Targets targets = targets_for(accuracy);
  const double directions = std::exp2(rung);
  const double root = std::sqrt(directions);
  const double angles = dimension == 2 ? directions : root;
  targets.continuum_angles *= angles;
  for (double& count : targets.free_molecular_angles) count *= angles;
  targets.grazing_error /= angles * angles;
  targets.aliasing_error *= std::min(loosest_rung, 1 / (directions * directions));
  for (double& spacing : targets.beam_spacing) spacing /= std::sqrt(angles);
  targets.passage_error /= std::min(1.0, directions);
  targets.passage_spacing /= root;
  targets.passage_growth = std::min(1.0, targets.passage_growth / root);
  return targets;
}

}  // namespace rarefy

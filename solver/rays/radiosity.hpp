#pragma once

#include "rarefy/solver/rays/rebounds.hpp"

namespace rarefy {

/// On each tile: brightness = source + albedo times the arriving flux, in Galerkin's sense.
struct Radiosity {
  std::vector<double> albedos;
  std::vector<double> sources;
  /// A tile in each region that loses nothing. The equations leave its level free, so it is kept.
  std::vector<int> anchors{};
  bool has_slopes = true;
  double tolerance = 1e-11;            ///< On each tile's brightness, relative to itself.
  const Rebounds* rebounds = nullptr;  ///< Without them, every wall that scatters is diffuse.

  /// The brightness less the sources.
  [[nodiscard]] TileField scattered(TileField brightness) const {
    for (std::size_t tile = 0; tile < sources.size(); ++tile) brightness[tile][0] -= sources[tile];
    return brightness;
  }
};

/// Finds all bounces at once by GMRES, from the given brightness. Returns the error that is left,
/// which round-off can keep above the tolerance. Collective.
double solve_radiosity(const Exchange& exchange, const Radiosity& equations, TileField& brightness);

}  // namespace rarefy

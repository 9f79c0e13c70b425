#pragma once

#include "rarefy/solver/rays/radiosity.hpp"
#include "rarefy/solver/rays/tally.hpp"

namespace rarefy {

/// What every tile emits, and what follows from it.
struct SurfaceState {
  TileField brightness;
  std::vector<Emission> emissions;
  std::vector<TileTally> tallies{};
  std::vector<Cargo> cargoes{};  ///< Of this rank's flights.
  std::vector<bool> misses_heat_flux{};
  double error = 0;                       ///< That the iterations have left, relative.
  std::vector<double> collision_rates{};  ///< At each tile, where other gases have a part in them.
};

/// For each region that no molecule can leave, its largest tile that scatters.
std::vector<int> find_anchors(const Scene& scene);

/// The emissions that the boundary conditions give, with a first guess at the brightness.
SurfaceState first_state(const Scene& scene);

/// Balances the mass on every tile, and with it the temperature of walls that find theirs and the
/// drift of pressure boundaries. A closed region keeps its one of `mean_densities`. `tolerance` is
/// for the mass; the others get a hundred times as much. Without `flights`, Cercignani-Lampis walls
/// are diffuse. Collective.
void settle(Exchange& exchange, const Flights* flights, const Gas& gas,
            std::span<const double> mean_densities, double tolerance, SurfaceState& state);

}  // namespace rarefy

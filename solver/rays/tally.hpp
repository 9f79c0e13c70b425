#pragma once

#include "rarefy/solver/rays/exchange.hpp"

namespace rarefy {

/// The molecules at a boundary that fly one way across it. Fluxes are along their own way.
struct HalfGas {
  double mass_flux = 0;
  Vec3 momentum_flux;
  double energy_flux = 0;
  double density = 0;
  Vec3 momentum;
  double kinetic_energy = 0;
  double internal_energy = 0;

  /// The state of both halves together.
  [[nodiscard]] GasState with(const HalfGas& other, const Gas& gas) const;
};

/// What the molecules do at one tile, for each unit of area. It holds nothing but doubles.
struct TileTally {
  HalfGas arriving;
  HalfGas leaving;  ///< Nothing at a joint.
  // Net, out of the gas. Summed over the chords, so that they are conserved.
  double mass_flux = 0;
  double energy_flux = 0;
  double wall_heat_flux = 0;
  double emitted_flux = 0;       ///< Of mass, but for what it mirrors.
  double mass_in_flight = 0;     ///< That it has emitted.
  double swept_volume = 0;       ///< By the chords of that mass.
  double momentum_variance = 0;  ///< Of the sum that gave the arriving momentum flux.
  double temperature = 0;        ///< Of the emission.

  [[nodiscard]] Vec3 momentum_flux() const {
    return arriving.momentum_flux - leaving.momentum_flux;
  }
  /// From the net fluxes, in the frame of a wall of this velocity.
  void find_wall_heat_flux(const Vec3& slide) {
    wall_heat_flux = energy_flux - dot(slide, momentum_flux()) + dot(slide, slide) / 2 * mass_flux;
  }
};

/// Adds a multiple of one structure of doubles to another.
template <class Sums>
void add_multiple(Sums& sums, double factor, const Sums& other) {
  using Values = std::array<double, sizeof(Sums) / sizeof(double)>;
  auto values = std::bit_cast<Values>(sums);
  const auto terms = std::bit_cast<Values>(other);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] += factor * terms[k];
  sums = std::bit_cast<Sums>(values);
}

/// Collective. The exchange must have been given these emissions.
std::vector<TileTally> tally_tiles(const Exchange& exchange, const Gas& gas,
                                   std::span<const Emission> emissions,
                                   const TileField& brightness);

}  // namespace rarefy

#pragma once

#include "rarefy/solver/rays/rebounds.hpp"

namespace rarefy {

/// What the flights carry away from each Cercignani-Lampis tile, in bins of direction, so that the
/// cells can look back at it.
class Lobes {
 public:
  /// In the units of a Beam times a brightness.
  struct Light {
    Beam beam;                   ///< Its energy includes the internal one.
    double internal_energy = 0;  ///< The internal energy's flux, weighted by 1 / speed.
  };

  /// `exchange` must hold all batches. Collective.
  Lobes(const Exchange& exchange, const Flights& flights, std::span<const Cargo> cargoes,
        const Gas& gas);

  /// `direction` is into the gas, in the mesh's components.
  [[nodiscard]] Light along(int tile, const Vec3& direction) const;

 private:
  /// Rings are even in sqrt(1 - cos(angle to the normal)), and sectors in azimuth.
  [[nodiscard]] std::pair<int, int> ring_and_bin(int tile, const Vec3& direction) const;

  const Scene& scene_;
  int side_ = 0;
  std::vector<int> numbers_;  ///< Among the tiles with a law. Negative for the others.
  std::vector<Frame> frames_;
  std::vector<Light> bins_;
};

}  // namespace rarefy

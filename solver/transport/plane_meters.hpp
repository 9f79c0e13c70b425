#pragma once

#include <span>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/kernels/kernels.hpp"
#include "rarefy/solver/planes.hpp"

namespace rarefy {

/// For each plane, the flow of every velocity through it. A pass delivers the faces' fluxes to
/// these blocks just as it does to the cells, so the two agree to round-off.
class PlaneMeters {
 public:
  /// Adds `factor` times a face's flux out of its owner to `block`.
  struct Tap {
    double* block;
    double factor;
  };

  /// The arguments must outlive it.
  PlaneMeters(const Subdomain& mesh, std::span<const PlaneCut> planes, const VelocityGrid& grid,
              const Kernels& kernels);

  /// Of an active face. A flux must be given to them on one rank only.
  [[nodiscard]] std::span<const Tap> taps(int face) const {
    return planes_.empty() ? std::span<const Tap>() : taps_[face];
  }
  void clear();
  /// Of the last pass. Collective.
  [[nodiscard]] std::vector<PlaneFlows> flows() const;

 private:
  const Subdomain& mesh_;
  std::span<const PlaneCut> planes_;
  const VelocityGrid& grid_;
  const Kernels& kernels_;
  BlockArray<double> blocks_;
  Ragged<Tap> taps_;
};

}  // namespace rarefy

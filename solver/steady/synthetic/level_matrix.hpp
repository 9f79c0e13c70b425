#pragma once

#include <petscpc.h>

#include <vector>

#include "rarefy/solver/steady/synthetic/coarsening.hpp"
#include "rarefy/solver/steady/synthetic/linearisation.hpp"

namespace rarefy {

/// The linearised equations of one level's groups of cells, without slopes.
class LevelMatrix {
 public:
  struct Shape {
    const Subdomain& mesh;
    const Level& level;
    int species;
    int unknowns;  ///< Of each.
    double scale;  ///< Of every equation.
  };

  virtual ~LevelMatrix() = default;

  // These fill it, from the first to the last. Those two are collective.
  virtual void clear() = 0;
  /// `sources` has a row of blocks for each species.
  virtual void add_sources(int cell, std::span<const Jacobian> sources) = 0;
  /// Each species has its `entries` for that face.
  virtual void add_flux(const Face& face, std::span<const Linearisation> species,
                        std::span<const FluxEntries> entries) = 0;
  virtual void assemble() = 0;

  [[nodiscard]] virtual Mat handle() const = 0;
  /// Makes it an incomplete factorisation within each rank.
  virtual void set_smoother(PC smoother) = 0;
};

}  // namespace rarefy

#pragma once

#include "rarefy/core/gas_state.hpp"

namespace rarefy {

/// The moments that fix a cell's Shakhov equilibrium.
struct SourceMoments {
  GasState state;
  Vec3 heat_flux;
};

}  // namespace rarefy

#pragma once

#include "rarefy/solver/boundary/boundary.hpp"

namespace rarefy {

/// The mesh has joined the pair, so the face has a cell on each side.
class Periodic final : public Boundary {
 public:
  static constexpr BoundaryTraits traits{"periodic", BoundaryTraits::Role::joint};
  using Boundary::Boundary;
};

}  // namespace rarefy

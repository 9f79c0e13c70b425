#pragma once

#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/problem.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// What a species adds to its partial pressure by moving against the mixture.
double slip_pressure(const GasState& own, const Species& species, const Vec3& mixture_velocity);

/// The solution of a whole mixture, from that of each species, which it keeps. They have the same
/// cells and faces; a part that they leave empty stays so. Collective over `ranks`, among which the
/// faces are divided.
Solution mix_solutions(const Problem& problem, std::vector<Solution> species, const Subdomain& mesh,
                       const Communicator& ranks);

}  // namespace rarefy

#pragma once

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/problem.hpp"

namespace rarefy {

/// The mesh's gradients, less the slopes that would make the scheme unstable. A cell on a pressure
/// boundary keeps its slope along it; one on an outflow keeps none.
Ragged<GradientTerm> stable_gradients(const Subdomain& mesh, const Problem& problem);

}  // namespace rarefy

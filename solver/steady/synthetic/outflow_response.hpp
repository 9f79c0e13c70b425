#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rarefy/solver/steady/synthetic/linearisation.hpp"
#include "rarefy/solver/transport/gases.hpp"

namespace rarefy {

/// The linearised equations with the scheme's slopes. Their matrix would have some 45 blocks for a
/// tetrahedron, so they are applied as the scheme is: by extrapolating a change to the faces.
class OutflowResponse {
 public:
  virtual ~OutflowResponse() = default;

  // To linearise, call the first, and then the others for each owned cell and active face.

  virtual void start(std::span<const Linearisation> species) = 0;
  /// `sources` has a row of blocks for each species.
  virtual void set_sources(int cell, std::span<const Jacobian> sources) = 0;
  /// Of species a, on an inner face.
  virtual void set_inner_face(int a, const Linearisation& gas, const FaceGas& between) = 0;
  /// Of species a, on a boundary or a seam.
  virtual void set_entries(int a, const Linearisation& gas, int face,
                           const FluxEntries& entries) = 0;

  /// Both have the unknowns of each owned cell's species. Collective.
  virtual void apply(std::span<const double> changes, std::span<double> outflows) = 0;
};

/// `gases` must outlive it.
std::unique_ptr<OutflowResponse> make_outflow_response(const Gases& gases);

}  // namespace rarefy

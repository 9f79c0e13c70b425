#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/boundary/specular.hpp"
#include "rarefy/solver/boundary/traits.hpp"

namespace rarefy {

class Boundary;
class Workshop;

/// A face on a patch, with its condition resolved.
struct PatchFace {
  int face = 0;
  Vec3 normal;
  Boundary* kind = nullptr;
  const BoundaryTraits* traits = nullptr;
  GasState imposed;
  double diffuse_share = 0;
  const double* emission = nullptr;  ///< The Maxwellian of a wall or far field.
  double emission_flux = 0;          ///< The mass flux of its half that enters the gas.
  const SpecularReflection* reflection = nullptr;
  Moments moments;  ///< Of the distribution that last crossed the face.

  // A wall emits what it absorbs. The steady solver may anticipate that: its guess then
  // enters the flux, though not the moments above.
  double absorbed_flux = 0;
  std::optional<double> guessed_flux;
};

/// The boundary conditions on one rank's faces.
class Boundaries {
 public:
  Boundaries(const Subdomain& mesh, const Problem& problem, const GasModel& model,
             const VelocityGrid& grid, const Kernels& kernels);
  ~Boundaries();
  Boundaries(const Boundaries&) = delete;
  Boundaries& operator=(const Boundaries&) = delete;

  [[nodiscard]] const std::vector<PatchFace>& faces() const { return faces_; }
  std::vector<PatchFace>& faces() { return faces_; }
  /// `face` is an active face on a patch.
  [[nodiscard]] const PatchFace& at(int face) const { return faces_[position_[face]]; }

  /// Has the face's kind replace what enters the gas, and records the result's moments.
  void apply(int face, const GasState& gas, double upwinding, double* values);

 private:
  std::unique_ptr<Workshop> workshop_;
  std::vector<std::unique_ptr<Boundary>> kinds_;  ///< For each patch.
  std::vector<PatchFace> faces_;
  std::vector<int> position_;
};

}  // namespace rarefy

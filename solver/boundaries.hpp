#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/problem.hpp"
#include "rarefy/solver/specular.hpp"

namespace rarefy {

inline Vec3 along_plane(const Vec3& vector, const Vec3& normal) {
  return vector - dot(vector, normal) * normal;
}

inline bool is_open(BoundaryType type) {
  return type != BoundaryType::wall && type != BoundaryType::symmetry &&
         type != BoundaryType::periodic;
}

/// A face on a patch, with its condition resolved.
struct PatchFace {
  int face = 0;
  BoundaryType type = BoundaryType::wall;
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

/// The Maxwellian that a far field or a pressure boundary sends in next to `gas`. It has the
/// boundary's pressure; its temperature and sliding velocity are the boundary's by the share
/// `upwinding`, and otherwise the gas's own.
GasState entering_state(const PatchFace& boundary, const Vec3& normal, const GasState& gas,
                        double upwinding, const Gas& model);

/// The boundary conditions on one rank's faces.
class Boundaries {
 public:
  Boundaries(const Subdomain& mesh, const Problem& problem, const VelocityGrid& grid,
             const Kernels& kernels);

  [[nodiscard]] const std::vector<PatchFace>& faces() const { return faces_; }
  std::vector<PatchFace>& faces() { return faces_; }
  /// `face` is an active face on a patch.
  [[nodiscard]] const PatchFace& at(int face) const { return faces_[position_[face]]; }

  /// Replaces what enters the gas in the face's distribution, and records the result's moments.
  /// `gas` is the state extrapolated to the face. A wall replaces only the share `upwinding`; the
  /// rest enters as it was extrapolated, but for its motion across the wall, which is reversed.
  void apply(int face, const GasState& gas, double upwinding, double* values);

 private:
  void reflect(const PatchFace& boundary, const GasState& gas, double* values);
  void scatter(PatchFace& boundary, const GasState& gas, double upwinding, double* values);
  void inject(const PatchFace& boundary, const GasState& gas, double upwinding, double* values);

  const Subdomain& mesh_;
  const VelocityGrid& grid_;
  const Kernels& kernels_;
  Gas gas_;
  Collision collision_;
  AlignedArray<double> scratch_;
  AlignedArray<double> extrapolated_;
  std::vector<PatchFace> faces_;
  std::vector<int> position_;
  std::deque<AlignedArray<double>> emissions_;
  std::deque<SpecularReflection> reflections_;
};

}  // namespace rarefy

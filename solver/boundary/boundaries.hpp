#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/boundary/seams.hpp"
#include "rarefy/solver/boundary/specular.hpp"
#include "rarefy/solver/boundary/stage_means.hpp"
#include "rarefy/solver/boundary/surface_physics.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/gas/surroundings.hpp"

namespace rarefy {

class Boundary;
class Workspace;

/// Means over a patch of the speed into the gas.
struct MeanInflow {
  double net = 0;
  double square = 0;  ///< Where gas leaves, it counts as zero.
};

/// A species' part in the heat of a wall that finds its temperature.
struct HeatShare {
  double share = 1;  ///< Of the wall's heat flux and radiation.
  // Per unit of that share.
  double passed = 0;       ///< The heat flux that it gives the other species through the wall.
  double conductance = 0;  ///< What the wall last lost to it, per unit of temperature.
};

/// What a species must know of its mixture, on an opening that gives gas. In its own units.
struct WholeGas {
  Surroundings imposed{};
  double pressure = 0;       ///< Of the gas on the face.
  double own_pressure = 0;   ///< Its part of that.
  double imposed_share = 1;  ///< How far the outer composition replaces the gas's own.
  double surplus_share = 1;  ///< Its relative surplus of pressure, over the whole gas's.
  double slip = 0;           ///< Of its diffusion, outwards.
};

/// A face on a patch, with its condition resolved on the velocity set.
struct PatchFace : FaceSurface {
  int face = 0;
  Vec3 normal;
  double depth = 0;  ///< Twice the distance of its cell's centre.
  Boundary* kind = nullptr;
  const BoundaryTraits* traits = nullptr;
  bool misses_heat_flux = false;      ///< No temperature gave a wall its heat flux.
  AlignedArray<double> own_emission;  ///< Where the Maxwellian changes.
  const double* emission = nullptr;   ///< The Maxwellian of a wall or far field.
  double emission_flux = 0;           ///< The mass flux of its half that enters the gas.
  const SpecularReflection* reflection = nullptr;
  const double* beyond = nullptr;  ///< On a seam: the values on the partner's side, turned.
  Moments moments;                 ///< Of the distribution that last crossed the face.
  double incident_flux = 0;        ///< The mass flux of its half that leaves the gas.

  // What a wall emits follows from what it absorbs. The steady solver may anticipate that: its
  // guess then enters the flux, though not the moments above.
  double absorbed_flux = 0;
  std::optional<double> guessed_flux;

  // In a mixture.
  const Surroundings* around = nullptr;  ///< Those in its cell.
  HeatShare heat_share;
  WholeGas whole;
  /// From 0 to 1. A species that vanishes on the face has a flux there but no amount, and so takes
  /// the velocity and temperature of the rest.
  double presence = 1;
  double extrapolated_flux = 0;  ///< Its mass flux outwards, before the condition acts.

  // On a pressure boundary.
  MeanInflow inflow;
  double excess_stress = 0;  ///< The normal stress that the gas's departure from equilibrium adds.
  /// What the steady solver expects its gas's outward speed still to gain.
  double expected_gain = 0;

  /// The share of the arriving molecules that are gone for good.
  [[nodiscard]] double lost_share() const { return traits->is_open() ? 1 : surface.sticking; }
  /// That of a gas beside the face.
  [[nodiscard]] double relaxation_time(const Gas& gas, const GasState& state) const {
    const double alone = gas.relaxation_time(state);
    if (around == nullptr) return alone;
    if (around->time == 0) return around->true_time;
    return around->true_time *
           std::clamp(alone / gas.relaxation_time(around->target.state), 0.25, 4.0);
  }
  /// The mean mass of the molecules beside the face, over this gas's.
  [[nodiscard]] double mean_mass() const { return around != nullptr ? around->mean_mass : 1; }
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
  PatchFace& at(int face) { return faces_[position_[face]]; }

  /// They are filled and exchanged before any seam face is applied.
  SeamBlocks<double>& seams() { return seams_; }
  /// Resolves the conditions that change with time.
  void set_time(double time);
  void set_stage(const StepStage& stage);
  /// Finds the speed of the inflow through each pressure boundary, from the state of its cells.
  /// Collective, if there is such a boundary.
  void measure_inlets(const std::function<GasState(int)>& state_of);
  /// Has the face's kind replace what enters the gas, and records the result's moments.
  void apply(int face, const GasState& gas, double upwinding, double* values);

 private:
  void resolve(PatchFace& boundary, double time);

  const Subdomain& mesh_;
  const Problem& problem_;
  SeamBlocks<double> seams_;
  std::vector<int> changing_;  ///< Positions in `faces_`.
  std::unique_ptr<Workspace> workspace_;
  std::vector<std::unique_ptr<Boundary>> kinds_;  ///< For each patch.
  std::vector<PatchFace> faces_;
  std::vector<int> position_;
};

}  // namespace rarefy

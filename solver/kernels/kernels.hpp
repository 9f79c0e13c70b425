#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "rarefy/core/ragged.hpp"
#include "rarefy/solver/kernels/anisotropy.hpp"
#include "rarefy/solver/kernels/moments.hpp"
#include "rarefy/solver/kernels/velocity_grid.hpp"

namespace rarefy {

/// constant + linear . c + c^2 (quadratic + cubic . c), with c = (xi - u) / sqrt(T).
struct Polynomial {
  double constant = 0;
  Vec3 linear;
  double quadratic = 0;
  Vec3 cubic;

  void add(double factor, const Polynomial& other) {
    constant += factor * other.constant;
    linear += factor * other.linear;
    quadratic += factor * other.quadratic;
    cubic += factor * other.cubic;
  }
  /// Of its size, where a Gaussian has most of its mass.
  [[nodiscard]] double square() const {
    return constant * constant + dot(linear, linear) + quadratic * quadratic + dot(cubic, cubic);
  }
};

/// A Gaussian times a polynomial. With G = weight exp(-c^2) and D dimensions, g = G polynomial. The
/// N internal degrees of freedom have r = (N / 2) Tr g + G (constant + linear . c), and
/// h = r + (3 - D) (T / 2) (g + G cubic . c).
struct Equilibrium {
  struct Internal {
    double temperature = 1;
    double constant = 0;
    Vec3 linear{};
  };

  Vec3 velocity;
  double temperature = 1;
  Polynomial polynomial;
  Internal internal;  ///< Only its temperature counts unless r is stored apart.
};

/// Sums of G, G c^(2k) c_i and G c^(2k) c_i c_j for k = 0, 1, 2.
struct GaussianMoments {
  double sum = 0;
  std::array<Vec3, 3> first;
  std::array<std::array<Vec3, 3>, 3> second;
};

/// target = own * f + equilibrium * f_S.
struct Blend {
  double* target = nullptr;
  double own = 0;
  double equilibrium = 0;
};

/// target = f + share (f_S - f).
struct Relaxation {
  double* target;
  double share;
};

/// How a run of `upwind_run` velocities crosses a face.
enum class Crossing : std::uint8_t { from_owner, from_neighbour, mixed };
inline constexpr std::size_t upwind_run = 16;
/// A velocity with a smaller normal component lies in the face, and takes half from each side.
inline constexpr double grazing_speed = 1e-12;

struct StencilTerm {
  const double* values;
  Vec3 weight;
};

/// Two terms with parallel weights, as opposite sides of a parallelogram have.
struct StencilPair {
  const double* first;
  const double* second;
  double ratio;  ///< Of the second's weight to the first's.
  Vec3 weight;
};

struct Stencil {
  std::span<const StencilPair> pairs;
  std::span<const StencilTerm> terms;
};

/// Where the limiter bounds a cell's values. Empty for none.
struct LimitedOffsets {
  std::span<const Vec3> offsets;
  std::size_t mirrored = 0;  ///< So many of the first also stand for their opposites.
};

/// A face that a cell extrapolates its upwind velocities to.
struct FaceTarget {
  double* values;
  const Crossing* crossings;  ///< For each run of velocities. All are mixed unless fully upwind.
  Crossing outgoing;          ///< The crossing that leaves this cell.
  bool first;                 ///< The other side has not written yet.
  Vec3 normal;                ///< Out of this cell.
  Vec3 offset;                ///< From the cell's centre.
  double upwinding;           ///< 1 takes each velocity from upwind, 0 the mean of both sides.
  // These two make the rest of the face's value central and compact.
  double damping = 0;  ///< Times its speed along the normal, it adds to a velocity's share.
  Vec3 retreat{};      ///< Times the slope, it takes back the extrapolation of that rest.
};

/// Keeps each velocity's face values near its value in the cell, and so of the same sign.
struct Bound {
  double room = 0;      ///< The most that they may differ by, over the cell's value.
  double strength = 0;  ///< The share of any excess that is cut off.
};

struct Reconstruction {
  const double* values;
  Stencil stencil;
  std::span<const FaceTarget> targets;
  double time;  ///< How far back the characteristics are traced.
  LimitedOffsets limited;
  double smoothness;  ///< The squared relative variation that the limiter lets pass.
  Bound bound;
};

/// What a face does to its cells: targets[i] += factors[i] (xi . normal) f.
struct FluxDelivery {
  Vec3 normal;
  std::array<double*, 2> targets;
  std::array<double, 2> factors;
};

/// Rhie and Chow's pressure coupling: a small drift of a face's gas along the normal, as the factor
/// constant + slope (xi . normal).
struct RhieChowTerm {
  double constant = 1;
  double slope = 0;
};

/// A face whose flux is linear in the values on its two sides, so each sends its part on its own.
struct LinearFace {
  Vec3 normal;       ///< Out of this cell.
  Vec3 offset;       ///< From the cell's centre.
  double loss;       ///< The area over this cell's volume,
  double gain;       ///< and over the other's.
  double* receiver;  ///< The other's inflow; null in the halo.
  Upwinding upwinding{};
  RhieChowTerm rhie_chow{};
};

struct Streaming {
  const double* values;
  Stencil stencil;
  std::span<const LinearFace> faces;
  Bound bound;
  double* inflow;  ///< Null in the halo.
};

/// An Equilibrium with the values of its Gaussian.
struct Filled {
  const Equilibrium& equilibrium;
  const double* gaussian;
};

/// An Equilibrium on a face. The mean of two Gaussians stands for its own, unless they are null.
struct FaceEquilibrium {
  Equilibrium equilibrium;
  std::array<const double*, 2> gaussians{};
};

/// Adds to `target` the factor times r times the rate at which angular redistribution changes
/// `values`.
struct AngularTerm {
  const double* values;
  double* target;  ///< It may be `values`.
  double factor;
  /// For the rate along a molecule's path, which leaves out how the paths spread.
  bool follows_molecules;
  Bound bound;
  double* work;  ///< `work_size` finite values.

  static std::size_t work_size(const AngularRedistribution& angular) {
    return 2 * angular.line.size() + 64;
  }
};

struct WeightedBlock {
  const double* values;
  double factor;
};

/// A face in the upwind sweep.
struct SweepLink {
  std::array<float, 3> normal;  ///< Out of the cell, times area over volume.
  int neighbour;                ///< Negative on a patch, through which nothing enters.
  float volume_ratio;           ///< The cell's over the neighbour's.
  std::int8_t opposite;         ///< The link across the cell, by its place in the row; or negative.
  bool returns_own;             ///< What enters is the cell's own value.
};

/// What the sweep solves with in a cell.
struct SweepCell {
  float rate = 0;
  float curvature = 0;  ///< In an axisymmetric flow, 1 / r.
  /// The share of the rise from the cell behind that a face adds. A half would be second order.
  /// It is zero in a cell without opposite faces.
  float extrapolation = 0;
  bool is_opaque = false;  ///< Too little crosses it for a return sweep to matter.
};

/// Some cells to visit for one sector. The arrays are for each cell of the rank.
struct SweepRun {
  std::span<const int> order;
  const Ragged<SweepLink>& links;
  std::span<const SweepCell> cells;  ///< The owned ones.
  float* blocks;                     ///< Theirs,
  float* halo;                       ///< and those of the adjacent cells.
  std::uint8_t* known;  ///< Whether a cell has been visited. Negative neighbours index a zero.
  float* work;          ///< A part of a block.
};

/// The loops over velocity, for one instruction set, dimension and block layout. Pointers are
/// aligned blocks of the grid, except `gaussian`, which has one value for each velocity.
struct Kernels {
  Moments (*moments)(const VelocityGrid&, const double* values);
  /// This and the next two fetch a block into cache meanwhile, unless it is null.
  void (*fill_gaussian)(const VelocityGrid&, const GasState&, double* gaussian,
                        const double* upcoming);
  /// The same with exp(c . anisotropy . c - c^2).
  void (*fill_ellipsoid)(const VelocityGrid&, const GasState&, const Anisotropy&, double* gaussian,
                         const double* upcoming);
  GaussianMoments (*gaussian_moments)(const VelocityGrid&, const GasState&, const double* gaussian,
                                      const double* upcoming);
  /// In these two, a target may be `values`.
  void (*blend)(const VelocityGrid&, const Filled&, const double* values, const Blend&);
  void (*relax)(const VelocityGrid&, const Filled&, const double* values,
                const std::array<Relaxation, 2>&);
  /// Moves `values` to another equilibrium, with the share `kept` of their departure from their
  /// own. Writes the collision term at that `rate`, unless it is null, and returns its sums.
  Conserved (*move)(const VelocityGrid&, const Filled& from, const Filled& to, double kept,
                    double rate, double* values, double* collisions);

  void (*reconstruct)(const VelocityGrid&, const Reconstruction&);
  void (*stream)(const VelocityGrid&, const Streaming&);
  void (*add_rhie_chow)(const VelocityGrid&, const RhieChowTerm&, const Vec3& normal,
                        double* values);
  /// Delivers the flux of f = own * values + f_S.
  void (*deliver_relaxed)(const VelocityGrid&, const double* values, double own,
                          const FaceEquilibrium&, const FluxDelivery&);
  void (*deliver)(const VelocityGrid&, const double* values, const FluxDelivery&);
  void (*redistribute)(const VelocityGrid&, const AngularRedistribution&, const AngularTerm&);
  /// Adds `factor` times `to` less `from`. The target may be either.
  void (*add_difference)(const VelocityGrid&, double factor, const double* to, const double* from,
                         double* target);
  void (*scale)(const VelocityGrid&, double factor, double* values);

  /// The mass flux of the velocities with xi . normal > 0.
  double (*outflow)(const VelocityGrid&, const double* values, const Vec3& normal);
  /// Where xi . normal < 0: values <- kept * values + source.
  void (*replace_inflow)(const VelocityGrid&, double* values, const Vec3& normal, double kept,
                         const WeightedBlock& source);
  /// Among the velocities that fly against a stream: the energy that the negative values of g lack,
  /// in its frame.
  double (*upstream_deficit)(const VelocityGrid&, const double* values, const Vec3& stream);
  /// Sets the negative values of those velocities to zero.
  void (*clip_upstream)(const VelocityGrid&, double* values, const Vec3& stream);

  /// Returns the sums of the values.
  Conserved (*to_single)(const VelocityGrid&, const double* values, float* target);
  /// Returns the moments of the sum.
  Moments (*add_single)(const VelocityGrid&, const float* change, double* values);
  /// Solves (rate + upwind transport) x = values in place, cell after cell. `returning` says that
  /// the values are such a solution already: it goes backwards, and adds what further inflow
  /// brings.
  void (*sweep)(const VelocityGrid&, const Sector&, const SweepRun&, bool returning);
  /// Scales a cell's residual as if the sweep's diagonal had the outflow along `excess` too.
  void (*temper)(const VelocityGrid&, std::span<const SweepLink>, float rate, const Vec3& excess,
                 float* residual);
  /// Adds max(0, xi . inwards) times the values.
  void (*add_inflow)(const VelocityGrid&, const float* values, const Vec3& inwards, float* target);
  /// `outflow` in single precision.
  double (*single_outflow)(const VelocityGrid&, const float* values, const Vec3& normal);
  Conserved (*single_flux)(const VelocityGrid&, const float* values, const Vec3& normal,
                           const Upwinding&);
};

/// The kernels for the best instruction set of this machine that RAREFY_INSTRUCTIONS allows.
Kernels select_kernels(const VelocityGrid& grid);

/// While it lives, results too small to be normal become zero: they are slow on many processors.
class FlushDenormals {
 public:
  FlushDenormals();
  ~FlushDenormals();
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  unsigned saved_ = 0;
};

}  // namespace rarefy

#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "rarefy/quadrature/velocity_set.hpp"
#include "rarefy/solver/gas.hpp"
#include "rarefy/solver/mixture.hpp"
#include "rarefy/solver/planes.hpp"

namespace rarefy {

/// `seam` is for both patches of a Seam.
enum class BoundaryType {
  wall,
  farfield,
  pressure,
  symmetry,
  vacuum,
  outflow,
  periodic,
  axis,
  pump,
  inflow,
  seam
};

/// A state as a function of position. It is called during set-up only.
using StateField = std::function<GasState(const Vec3&)>;

/// What a wall does besides scatter, at one place and time.
struct Surface {
  double sticking = 0;    ///< The share of the arriving molecules that stay.
  double outgassing = 0;  ///< The mass flux that it adds to what it emits.
  /// Into the wall, besides what it radiates. With this, the wall finds its own temperature.
  std::optional<double> heat_flux{};
  double radiation = 0;  ///< It radiates this times T^4 - ambient_temperature^4.
  double ambient_temperature = 0;
  double pumping_speed = 0;  ///< Of a whole pump: volume per time, of gas at its temperature.
  double mass_flow = 0;      ///< Into the gas through a whole inflow.
};

/// The accommodation of tangential momentum, from 0.05 to 1.95, and of normal energy, from 0.05
/// to 1.
struct CercignaniLampis {
  double tangential = 1;
  double normal = 1;
};

struct BoundaryCondition {
  BoundaryType type = BoundaryType::wall;
  /// A wall uses the temperature and the velocity along each face; a far field all of it; a
  /// pressure boundary the density and temperature; a pump or an inflow the temperature. The others
  /// need none.
  StateField state;
  double accommodation = 1;  ///< The share of molecules that a wall emits diffusely.
  std::optional<CercignaniLampis> cercignani_lampis{};  ///< In place of `accommodation`.
  /// Of a wall, pump or inflow, by position and time.
  std::function<Surface(const Vec3&, double)> surface{};
  /// For a boundary that changes: it replaces `state`, and it and `surface` are then called at each
  /// time step. They must not throw.
  std::function<GasState(const Vec3&, double)> state_in_time{};
  /// The wall keeps its velocity across itself. The mesh stays, so it must not move far.
  bool moves_across = false;
  /// A promise that a changing `surface` never takes or gives gas, so that the mass is held
  /// exactly.
  bool is_sealed = false;
  /// Times, in order, between which a changing boundary is smooth. An implicit step integrates the
  /// boundary piece by piece, so they must bracket each switch and pulse.
  std::vector<double> landmarks{};
};

enum class Limiter { none, venkatakrishnan, automatic };

struct Scheme {
  double cfl = 0.5;
  Limiter limiter = Limiter::automatic;
  bool conservative = true;
};

/// What a species of a mixture has to itself, in its own units.
struct SpeciesProblem {
  VelocitySet velocities;
  /// Of the same types as the mixture's. Each has the species' own density, sticking and supplies
  /// of gas, but a wall's whole heat flux and radiation.
  std::vector<BoundaryCondition> boundaries;
  Vec3 acceleration{};  ///< Besides the mixture's.
};

/// What to solve, in reduced units with the mesh's own unit of length. The same on every rank.
struct Problem {
  Gas gas;
  VelocitySet velocities;
  std::vector<BoundaryCondition> boundaries;  ///< One for each patch of the mesh.
  Vec3 acceleration;
  Scheme scheme;
  /// An axisymmetric mesh needs a 3D set on circles about the x axis. If nothing turns about that
  /// axis, this lets the solver use half of them.
  bool is_swirl_free = false;
  std::vector<PlaneCut> planes{};
  /// With a mixture, the solvers use neither `gas` nor `velocities`, and only the types of the
  /// `boundaries`.
  Mixture mixture{};
  std::vector<SpeciesProblem> species{};  ///< In the mixture's order.
};

/// One species of a mixture's problem, as if it were alone, and in its own units.
Problem problem_of_species(const Problem& whole, std::size_t species);

}  // namespace rarefy

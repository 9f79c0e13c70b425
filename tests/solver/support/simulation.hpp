#pragma once

#include <string>
#include <vector>

#include "rarefy/mesh/generators.hpp"
#include "rarefy/solver/flow.hpp"

namespace rarefy {

/// A mesh, a problem and the state to start from.
struct Scenario {
  Mesh mesh;
  Problem problem;
  StateField initial;
  std::vector<StateField> species{};  ///< A mixture starts from these, each in its own units.
};

/// A flow with its subdomain; by default the whole mesh, on this rank alone.
struct Simulation {
  explicit Simulation(const Scenario& scenario,
                      const Communicator& ranks = Communicator(MPI_COMM_SELF));

  /// Takes steps of the size that the CFL number allows, and returns the time that they span.
  double march(int steps);
  /// Takes equal steps, no larger than those, for `duration`.
  void march_for(double duration);
  [[nodiscard]] std::vector<double> values(int cell) const;

  Subdomain subdomain;
  Flow flow;
};

StateField uniform(const GasState& state);
/// Smooth, of period 1 along each axis, with no symmetry, and far from uniform.
StateField wavy(int dimension);
BoundaryCondition wall(double temperature, const Vec3& velocity = {}, double accommodation = 1);

/// A small ATGJ set, whose moments are inexact enough to need the conservative correction.
VelocitySet coarse_atgj(int dimension, int angles = 12);
VelocitySet hermite(int dimension, int points);

/// The unit square or cube, with its interior points moved at random.
Mesh distorted_box(int dimension, int cells, CellPattern pattern = CellPattern::mixed);
/// Joins the opposite sides of a box along every axis from `first_axis` on.
Mesh periodic(Mesh box, int first_axis = 0);
/// One condition on every patch. Periodic patches ignore theirs.
Scenario make_scenario(Mesh mesh, const Gas& gas, VelocitySet velocities, StateField initial,
                       const BoundaryCondition& everywhere = {BoundaryType::periodic, {}});

/// A closed box with a hot, moving lid.
Scenario cavity(Mesh box, double viscosity);
/// A periodic channel with obstacles, which between them have every type of boundary.
Scenario every_boundary(int dimension);

/// The largest magnitude so far. Unlike std::max it keeps a NaN.
class Largest {
 public:
  void add(double value);
  void add(const Vec3& value) { add(norm(value)); }
  void add_difference(const GasState& a, const GasState& b);
  /// State, heat flux and stress.
  void add_difference(const CellFields& a, const CellFields& b);
  [[nodiscard]] double value() const { return value_; }

 private:
  double value_ = 0;
};

/// Prints a figure in the test's log, and returns it.
double measured(const std::string& what, double figure);
/// Such as "2D" or "3D, limited".
std::string describe(const Scenario& scenario);

}  // namespace rarefy

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/problem.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

class Gases;
struct Discretisation;

/// The distribution function on one rank's cells. The solvers advance it.
class Flow {
 public:
  /// Collective. `subdomain` must outlive the flow. Give it a state before solving.
  Flow(const Subdomain& subdomain, Problem problem);
  ~Flow();
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;
  /// Exchanges everything, the problems too. No solver may hold either flow.
  void swap(Flow& other) noexcept { state_.swap(other.state_); }

  [[nodiscard]] const Subdomain& subdomain() const;
  [[nodiscard]] const Problem& problem() const;

  /// That of a mixture; zero for one gas.
  [[nodiscard]] std::size_t species_count() const;
  /// One of them, in its own units. Its state is given, read and written there, and not in the
  /// mixture. It cannot be solved alone, and its own fields ignore the others' collisions.
  [[nodiscard]] Flow& species(std::size_t index);
  [[nodiscard]] const Flow& species(std::size_t index) const;

  /// Puts each cell in equilibrium at the state of its centre. Collective.
  void initialise(const StateField& state);
  /// The same, with a state for each owned cell. Collective.
  void initialise(std::span<const GasState> states);

  /// For each owned cell.
  [[nodiscard]] std::vector<CellFields> cell_fields() const;
  /// Collective.
  [[nodiscard]] Totals totals() const;
  /// This rank's faces, as of the last step or iteration.
  [[nodiscard]] std::vector<BoundaryFaceFields> boundary_fields() const;
  /// For each patch, as of the last step or iteration. Collective.
  [[nodiscard]] std::vector<PatchLoads> patch_loads() const;
  /// The same for each plane. Collective.
  [[nodiscard]] std::vector<PlaneFlows> plane_flows() const;
  /// Those five together, and a mixture's species. Collective.
  [[nodiscard]] Solution solution() const;

  // The stored values and their time step are the whole state: restoring both resumes bit for bit.

  /// g for each node in the velocity set's order, then h if the gas has one, then in 2D
  /// rotation's share of h if that relaxes. Each is multiplied by the node's weight.
  [[nodiscard]] std::size_t values_per_cell() const;
  void read_cell(int cell, std::span<double> values) const;
  void write_cell(int cell, std::span<const double> values);
  /// The dt of the stored variable f - (dt / 2) Omega; zero when f itself is stored.
  [[nodiscard]] double stored_time_step() const;
  /// Says which dt the values given to `write_cell` belong to. It converts nothing. A
  /// mixture passes it on to its species.
  void set_stored_time_step(double time_step);

  // For the solvers.
  Discretisation& discretisation();
  Gases& gases();

 private:
  struct State;
  /// Throws for a mixture, which has no distribution of its own.
  [[nodiscard]] Discretisation& single() const;
  /// A mixture's, with only the parts that `fill` gives each species.
  template <class Fill>
  [[nodiscard]] Solution mixed(const Fill& fill) const;

  std::unique_ptr<State> state_;
};

}  // namespace rarefy

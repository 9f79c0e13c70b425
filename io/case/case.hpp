#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "rarefy/io/case/mesh_recipe.hpp"
#include "rarefy/io/case/values/formula.hpp"
#include "rarefy/io/case/values/setting.hpp"
#include "rarefy/io/case/values/table_files.hpp"
#include "rarefy/io/case/values/units.hpp"
#include "rarefy/io/mesh_remarks.hpp"
#include "rarefy/quadrature/automatic.hpp"
#include "rarefy/quadrature/velocity_rule.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/resources.hpp"
#include "rarefy/solver/solution.hpp"

// An `origin` is "file:line: key", for a fault that only the mesh reveals.

namespace rarefy {

/// A state as the case gives it, in the case's units.
struct StateRecipe {
  enum class Amount { density, pressure, number_density };

  Amount measure = Amount::density;
  Formula amount{1};
  Formula temperature{1};
  std::array<Formula, 3> velocity;
  bool velocity_is_mach = false;
  Vec3 angular_velocity;
  Vec3 rotation_centre;
  std::vector<Formula> fractions;  ///< By moles, of each species of a mixture. A wall has none.
  std::string origin;

  [[nodiscard]] bool moves_in_time() const {
    return std::ranges::any_of(velocity, &Formula::depends_on_time);
  }
  [[nodiscard]] std::vector<Formula> formulas() const {
    std::vector<Formula> all{amount, temperature, velocity[0], velocity[1], velocity[2]};
    all.insert(all.end(), fractions.begin(), fractions.end());
    return all;
  }
  [[nodiscard]] bool depends_on_time() const {
    return std::ranges::any_of(formulas(), &Formula::depends_on_time);
  }
  /// Whether the velocity has a part across this axis that is the same everywhere. No flow that is
  /// symmetric about the axis has one.
  [[nodiscard]] bool is_uniform_across(const Vec3& axis) const;
  /// About the axis of an axisymmetric case.
  [[nodiscard]] bool may_swirl() const {
    return !velocity[2].is_constant() || velocity[2]() != 0 || angular_velocity != Vec3{};
  }
};

/// A ball if it has a radius, and otherwise a box.
struct Region {
  Vec3 lower;
  Vec3 upper;
  Vec3 centre;
  std::optional<double> radius;
  StateRecipe state;

  [[nodiscard]] bool holds(const Vec3& point) const;
};

/// A Surface as the case gives it, in the case's units.
struct SurfaceRecipe {
  /// How `outgassing` and `feed` are measured: as mass, or as pressure times volume, at the wall's
  /// temperature or at the standard one.
  enum class Measure { mass, throughput, standard_throughput };

  double accommodation = 1;
  std::optional<CercignaniLampis> cercignani_lampis;
  Formula sticking;
  Formula outgassing;
  Formula feed;
  Measure measure = Measure::mass;
  Formula pumping_speed;
  std::optional<Formula> heat_flux;
  double emissivity = 0;
  double ambient_temperature = 0;
  /// In a mixture these have all but the heat. The mixture's own `outgassing` or `feed` is then
  /// only a record of a total that its `fractions` have divided among them.
  std::vector<SurfaceRecipe> species;
  std::vector<Formula> fractions;

  /// Those of the species, or else this one.
  [[nodiscard]] std::span<SurfaceRecipe> gases() {
    return species.empty() ? std::span(this, 1) : std::span(species);
  }
  [[nodiscard]] std::span<const SurfaceRecipe> gases() const {
    return species.empty() ? std::span(this, 1) : std::span(species);
  }
  /// As they were given, of what it adds to the gas, be that mass or heat.
  [[nodiscard]] std::vector<Formula> supplies() const;
  /// The same of what it takes.
  [[nodiscard]] std::vector<Formula> drains() const;
  [[nodiscard]] bool gives_gas() const;
  [[nodiscard]] bool takes_gas() const;
  [[nodiscard]] bool depends_on_time() const;
};

/// A boundary's oscillation, at one of its faces.
struct Drive {
  double angular_frequency = 0;  ///< In reduced units.
  Vec3 place;
  Vec3 normal;
};

struct BoundaryRecipe {
  BoundaryType type = BoundaryType::periodic;
  StateRecipe state;
  SurfaceRecipe surface;
  bool moves_across = false;
  // In reduced time: between which its formulas are smooth, and when each is lowest and highest.
  std::vector<double> landmarks;
  std::vector<double> peak_times;
  std::vector<double> corners;  ///< That automatic steps land on, in order.
  std::optional<Drive> drive;
  int partner = no_patch;           ///< Set on one of a periodic pair.
  std::optional<Vec3> turn_centre;  ///< Of a pair that is turned.
  Vec3 turn_axis{0, 0, 1};
  std::string origin;

  /// All its formulas but the surface's supplies.
  [[nodiscard]] std::vector<Formula> settings() const {
    std::vector<Formula> all = state.formulas();
    for (const Formula& drain : surface.drains()) all.push_back(drain);
    return all;
  }
  [[nodiscard]] bool has_state() const { return traits_of(type).has_state(); }
  [[nodiscard]] bool depends_on_time() const {
    return state.depends_on_time() || surface.depends_on_time();
  }
};

struct SampledLine {
  std::string name;
  Vec3 from;
  Vec3 to;
  int points = 0;
  std::string origin;

  [[nodiscard]] Vec3 point(int index) const { return from + index / (points - 1.0) * (to - from); }
};

struct NamedPlane {
  std::string name;
  Plane plane;
  std::string origin;
};

enum class Method { automatic, velocities, rays };

struct SolverSettings {
  SolverMode mode = SolverMode::steady;
  Method method = Method::automatic;
  Scheme scheme;
  double tolerance = 0;
  double iteration_error = 0;  ///< A steady run that is given no tolerance also stops on this.
  int max_iterations = 0;
  std::optional<double> target_error;  ///< Of the loads, from the mesh and the method together.
  std::optional<double> end_time;
  std::optional<std::int64_t> max_steps;
  std::optional<double> time_step;   ///< Of implicit steps, or their longest. Empty in steady mode.
  std::optional<double> step_error;  ///< That one of them may make, if they choose their length.
};

struct OutputSettings {
  bool fields = true;
  bool cells_csv = false;
  int history_every = 1;
  int checkpoint_every = 0;
  double checkpoint_minutes = 0;
  std::optional<double> series_interval;
  std::optional<double> frequency;  ///< At which the loads are analysed, in the case's units.
  std::vector<SampledLine> lines;
  std::vector<NamedPlane> planes;
};

struct Reference {
  std::optional<double> length;
  std::optional<double> area;
  std::optional<GasState> stream;  ///< For force coefficients.
  double stream_mass = 1;          ///< The mean of its molecules.
  int changing_stream = no_patch;  ///< The far field that serves for those, if there is no other.
  Vec3 centre;                     ///< For torques.
  std::vector<double> fractions;   ///< Of a mixture. Their mean molecular mass is the unit.
};

struct VelocityRecipe {
  std::optional<VelocityRule> rule;  ///< Empty for the automatic choice.
  Accuracy accuracy = Accuracy::normal;
};

/// A case, in reduced units except for its StateRecipes.
struct Case {
  Units units;
  MeshRecipe mesh;
  Gas gas;  ///< Of a mixture, the one gas that is like it at the reference state.
  Mixture mixture;
  std::string mean_free_path;     ///< The name of the definition.
  double viscosity_per_path = 1;  ///< mu / (rho sqrt(2 R T) lambda), by that definition.
  Reference reference;
  std::optional<VelocityRule> rule;  ///< Empty for the automatic choice.
  Accuracy accuracy = Accuracy::normal;
  std::vector<VelocityRecipe> species_velocities;  ///< Each in its species' own units.
  StateRecipe initial;
  std::vector<Region> regions;
  std::optional<std::filesystem::path> start_from;
  std::vector<BoundaryRecipe> boundaries;  ///< For each patch of the mesh.
  Vec3 acceleration;
  SolverSettings solver;
  OutputSettings output;
  std::vector<std::string> warnings;
  std::vector<std::string> notes;  ///< What the answer assumes.
  Setting resolved;  ///< The keys in use, with overrides and defaults, in the case's units.

  // In reduced units, as the time is.
  [[nodiscard]] GasState state_at(const StateRecipe& recipe, const Vec3& position,
                                  double time = 0) const;
  /// That of a mixture has the sum of the supplies, and the largest of the drains.
  [[nodiscard]] Surface surface_at(const BoundaryRecipe& recipe, const Vec3& position,
                                   double time = 0) const;
  /// Times all through the run if the boundary changes, and otherwise zero alone.
  [[nodiscard]] std::vector<double> sample_times(const BoundaryRecipe& recipe) const;
  [[nodiscard]] const StateRecipe& initial_recipe(const Vec3& position) const;
  /// Of the velocity set, on a mesh of this one.
  [[nodiscard]] int velocity_dimension(int dimension) const {
    return mesh.axisymmetric ? 3 : dimension;
  }
  [[nodiscard]] bool may_swirl() const;
  /// For a mixture, at the reference fractions.
  [[nodiscard]] double mean_free_path_of(const GasState& state) const;
  /// For a mixture with these number densities.
  [[nodiscard]] double mean_free_path_of(std::span<const double> densities,
                                         double temperature) const;
  [[nodiscard]] double mean_free_path_at(const StateRecipe& recipe, const Vec3& position) const;

  [[nodiscard]] bool is_mixture() const { return !mixture.species.empty(); }
  [[nodiscard]] Units units_of(std::size_t species) const;
  [[nodiscard]] Composition composition_at(const StateRecipe& recipe, const Vec3& position,
                                           double time = 0) const;
  /// Of each species. None is below `least_fraction` of the whole.
  [[nodiscard]] std::vector<double> densities_at(const StateRecipe& recipe,
                                                 const Vec3& position) const;
  /// The case of one species as if it were alone: in its own units, and with its partial densities.
  [[nodiscard]] Case of_species(std::size_t species) const;
};

struct CaseText {
  std::string name;  ///< Of the file, for messages.
  std::string bytes;
  std::vector<std::string> overrides;  ///< Each is table.key=value.
  TableFiles* tables = nullptr;        ///< Without them, a key that names a file is a fault.
};

/// What the reader needs to know of the mesh.
struct MeshOutline {
  int dimension = 2;
  std::vector<std::string> patches;
  std::vector<std::string> inner_surfaces{};  ///< This and the next are for messages.
  std::vector<PatchRemark> remarks{};         ///< For each patch, or none.
  std::vector<double> areas{};                ///< The same.
};

struct CaseReading {
  Case settings;  ///< Meaningful only if there are no faults.
  Faults faults;
  bool mesh_is_valid = false;  ///< `settings.mesh` is meaningful, whatever else is wrong.
};

/// Reads a case with no MPI and no files but its tables, and throws nothing for bad input. Call it
/// with no outline to learn the mesh, then with that mesh's outline for the whole case.
CaseReading read_case(const CaseText& text, const MeshOutline* outline = nullptr);

}  // namespace rarefy

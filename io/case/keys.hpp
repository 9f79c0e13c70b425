#pragma once

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/case/presets.hpp"
#include "rarefy/io/case/values/section.hpp"

// The parts of `read_case`. Each takes the whole document. A dimension of 0 is not yet known.

namespace rarefy {

/// Nothing if the keys have a fault.
std::optional<MeshRecipe> read_mesh_keys(Section& document);

/// A species as the case gives it, in SI.
struct SpeciesRecipe {
  double gas_constant = 1;
  Gas gas;  ///< With its viscosity at `temperature`.
  double temperature = 1;
  double alpha = 1;
  double diameter = 1;             ///< Of variable soft spheres, at `temperature`.
  const Preset* preset = nullptr;  ///< If the case leaves its collisions as they are.
};

/// [gas.species]. It gives the case's mixture its names, masses in kg and degrees of freedom.
std::vector<SpeciesRecipe> read_species_keys(Section& document, Case& settings);

/// [boundary] and [initial]. With no outline, boundaries are checked but not matched to patches.
/// The solver's mode and the species must be read first.
void read_state_keys(Section& document, const MeshOutline* outline, int dimension, Case& settings);

/// [gas] and [reference], which fix the units. The states must be read first.
void read_gas_keys(Section& document, int dimension, Case& settings);

/// The same for a mixture, with its pairs.
void read_mixture_keys(Section& document, int dimension, std::span<const SpeciesRecipe> species,
                       Case& settings);

// The parts of [gas] and [reference] that a mixture shares with one gas.
SpeciesRecipe read_species(Section& section, bool relaxes);
void read_reference(Section reference, int dimension, Case& settings);
void read_mean_free_path(Section& gas, Case& settings);

/// The units must be fixed first.
void read_velocity_keys(Section& document, int dimension, Case& settings);

/// What the reading of a state depends on.
struct Space {
  bool si;
  int dimension;
  bool axisymmetric;
  std::span<const Species> species;

  /// Of a velocity. About an axis, a third is the swirl.
  [[nodiscard]] int components(Section& section, const std::string& key) const {
    return axisymmetric && section.length(key) == 3 ? 3 : dimension;
  }
};

// The keys of one boundary.
void read_wall(Section& section, const Space& space, BoundaryRecipe& wall);
void read_pump(Section& section, const Space& space, BoundaryRecipe& pump);
void read_inflow(Section& section, const Space& space, BoundaryRecipe& inflow);

/// Whether some boundary lets a species, or the one gas, out.
bool can_leave(const Case& settings, std::size_t gas);

/// What in the boundaries needs all other keys to be read.
void finish_boundaries(Case& settings, Faults& faults);

/// Reads whichever of density, pressure and number_density is given. False if none is.
bool read_amount(Section& section, bool si, StateRecipe& state);

/// In the case's units.
GasState evaluate(const StateRecipe& recipe, const Vec3& position, double gas_constant,
                  double gamma, double time = 0);

}  // namespace rarefy

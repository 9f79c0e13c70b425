#pragma once

#include <functional>
#include <span>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/field_file.hpp"
#include "rarefy/mesh/subdomain.hpp"
#include "rarefy/solver/solution.hpp"

namespace rarefy {

/// The gas in a cell or at a point, in reduced units.
struct Sample {
  int index = 0;  ///< In the whole mesh, or along the line.
  Vec3 position;
  double volume = 0;
  CellFields fields;
};

/// On the root, every cell in the mesh's order. `fields` is of the owned cells. Collective.
std::vector<Sample> gather_cells(const Subdomain& subdomain, std::span<const CellFields> fields);

/// The samples of the whole gas, and those of each species of a mixture, in its own units.
struct Samples {
  std::vector<Sample> whole;
  std::vector<std::vector<Sample>> species;

  /// Of each species, at one of them.
  [[nodiscard]] std::vector<double> densities(std::size_t index) const;
  /// About the mixture's velocity, so that those of all species add up to its pressure.
  [[nodiscard]] double partial_pressure(const Mixture& mixture, std::size_t gas,
                                        std::size_t index) const;
};

/// What `sample` makes of the cells of the whole gas, and of each species.
Samples sample_gases(
    const Solution& solution,
    const std::function<std::vector<Sample>(const std::vector<CellFields>&)>& sample);

/// A species' share of number densities. In a vacuum it has none.
double mole_fraction(std::span<const double> densities, std::size_t species);

/// On the root, the faces of each patch in the mesh's order, from each rank's `faces`. Collective.
std::vector<std::vector<BoundaryFaceFields>> gather_boundaries(
    const Subdomain& subdomain, const std::vector<BoundaryFaceFields>& faces);

enum class FieldNames { vtk, cgns };

/// The arrays of a field file, in the case's units. `length` is that of the local Knudsen number.
std::vector<CellField> field_arrays(const Samples& cells, const Case& settings, double length,
                                    FieldNames names);

double mach_number(const CellFields& fields, const Gas& gas);

// From reduced units to the case's.
PatchLoads in_case_units(const PatchLoads& loads, const Units& units);
PlaneFlows in_case_units(const PlaneFlows& flows, const Units& units);
Totals in_case_units(const Totals& totals, const Units& units);

}  // namespace rarefy

#pragma once

#include <span>
#include <string>
#include <vector>

#include "rarefy/io/case/case.hpp"
#include "rarefy/io/case/values/section.hpp"

// Keys that are tables by species, and what mole fractions make of a state or a supply.

namespace rarefy {

/// Given fractions may miss one by this much, and are then scaled.
inline constexpr Range sum_of_fractions{0.9989, 1.0011, "1"};

/// The place of a name among the species, in any letter case, or -1.
int find_species(const std::string& name, std::span<const Species> species);
std::string no_such_species(const std::string& name, std::span<const Species> species);

/// Whether a mixture's key holds a table of species, and not one value for all.
bool is_by_species(Section& section, const std::string& key, std::span<const Species> species);

/// Enters such a table, and reports the names in it that are no species'.
Section species_table(Section& section, const std::string& key, std::span<const Species> species);

/// Reports the keys of a state or a wall that are such tables, and cannot be.
void refuse_tables_of_species(Section& section, std::span<const Species> species);

/// A value for each species, or for the one gas. `read` takes a section and a key. A species that a
/// table leaves out gets the default value.
template <class Read>
auto read_by_species(Section& section, const std::string& key, std::span<const Species> species,
                     const Read& read) {
  using Value = decltype(read(section, key));
  if (!is_by_species(section, key, species)) {
    return std::vector<Value>(std::max<std::size_t>(species.size(), 1), read(section, key));
  }
  Section table = species_table(section, key, species);
  std::vector<Value> values;
  for (const Species& kind : species) {
    values.push_back(table.has(kind.name) ? read(table, kind.name) : Value{});
  }
  return values;
}

/// Reads `fractions`, which a mixture needs unless it has a `fallback`, and one gas must not have.
std::vector<Formula> read_fractions(Section& section, std::span<const Species> species,
                                    const std::vector<Formula>& fallback = {});

// The time is in the case's units.

/// Scaled so that all sum to one.
double fraction_of(std::span<const Formula> fractions, std::size_t species, const Vec3& position,
                   double time);
Composition composition_of(std::span<const Formula> fractions, std::span<const Species> species,
                           const Vec3& position, double time);

/// A species' part of a `total` that is counted by moles, or `by_mass`.
Formula part_of(const Formula& total, bool by_mass, const std::vector<Formula>& fractions,
                const std::vector<Species>& species, std::size_t index);

}  // namespace rarefy

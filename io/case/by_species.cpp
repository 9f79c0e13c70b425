#include "rarefy/io/case/by_species.hpp"

#include <fmt/format.h>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/presets.hpp"

namespace rarefy {
namespace {

std::vector<std::string> species_names(std::span<const Species> species) {
  std::vector<std::string> names(species.size());
  std::ranges::transform(species, names.begin(), &Species::name);
  return names;
}

double sum_at(std::span<const Formula> formulas, const Vec3& position, double time) {
  double sum = 0;
  for (const Formula& formula : formulas) sum += formula(position, time);
  return sum;
}

std::vector<Formula> equal_fractions(std::size_t count) {
  std::vector fractions(count, Formula(1 / static_cast<double>(count)));
  return fractions;
}

std::vector<Formula> read_fraction_table(Section& table, std::span<const Species> species) {
  std::vector<Formula> fractions(species.size());
  std::optional<std::size_t> rest;
  for (std::size_t a = 0; a < species.size(); ++a) {
    const std::string& name = species[a].name;
    if (!table.has(name)) continue;
    if (!table.is_word(name, "rest")) {
      fractions[a] = table.formula(name, {0, 1, "a mole fraction from 0 to 1, or \"rest\""});
    } else if (rest) {
      table.fault(name, "only one species can be the rest.");
    } else {
      rest = a;
    }
  }
  if (!rest) return fractions;
  fractions[*rest] = Formula::derive(fractions, [fractions](const Vec3& position, double time) {
    return std::max(0.0, 1 - sum_at(fractions, position, time));
  });
  return fractions;
}

}  // namespace

int find_species(const std::string& name, std::span<const Species> species) {
  for (int a = 0; a < std::ssize(species); ++a) {
    if (lower_case(species[a].name) == lower_case(name)) return a;
  }
  return -1;
}

std::string no_such_species(const std::string& name, std::span<const Species> species) {
  const std::vector<std::string> names = species_names(species);
  std::string hint = suggestion(name, names);
  for (const std::string& other : names) {
    const Preset* preset = find_preset(other);
    if (preset != nullptr && preset == find_preset(name))
      hint = fmt::format(" Did you mean {}?", other);
  }
  return fmt::format("{} is an unknown species.{} Use one of {}, or add it to [gas.species].",
                     in_quotes(name), hint, join(names));
}

bool is_by_species(Section& section, const std::string& key, std::span<const Species> species) {
  if (species.empty() || !section.is_table(key)) return false;
  const Section table = section.table(key);
  return !table.is_given("table") && !table.is_given("tangential") && !table.is_given("normal");
}

Section species_table(Section& section, const std::string& key, std::span<const Species> species) {
  Section table = section.table(key);
  for (const std::string& name : table.keys()) {
    if (find_species(name, species) < 0) table.fault(name, no_such_species(name, species));
  }
  return table;
}

void refuse_tables_of_species(Section& section, std::span<const Species> species) {
  for (const char* key : {"density", "pressure", "number_density"}) {
    if (!is_by_species(section, key, species)) continue;
    section.fault(key, "is the whole mixture's. Give the total, and its fractions.");
  }
  for (const char* key : {"temperature", "velocity", "mach", "heat_flux", "emissivity"}) {
    if (!is_by_species(section, key, species)) continue;
    section.fault(key, "is the same for all species. Give one value.");
  }
}

std::vector<Formula> read_fractions(Section& section, std::span<const Species> species,
                                    const std::vector<Formula>& fallback) {
  const std::string key = "fractions";
  if (species.empty()) {
    if (section.is_given(key)) section.fault(key, "needs a mixture. List it in [gas.species].");
    return {};
  }
  const std::string example = fmt::format("as in fractions = {{ {} = 0.1, {} = 0.9 }}.",
                                          species.front().name, species.back().name);
  if (!section.has(key)) {
    if (!fallback.empty()) return fallback;
    section.missing(key, "A mixture needs its mole fractions here, " + example);
    return equal_fractions(species.size());
  }
  const std::size_t earlier_faults = section.fault_count();
  if (!is_by_species(section, key, species)) {
    section.fault(key, "must be a table of species, " + example);
    return equal_fractions(species.size());
  }
  Section table = species_table(section, key, species);
  std::vector<Formula> fractions = read_fraction_table(table, species);
  if (section.fault_count() > earlier_faults) return equal_fractions(species.size());
  const double sum = sum_at(fractions, {}, 0);
  if (!std::ranges::all_of(fractions, &Formula::is_constant) || sum_of_fractions.holds(sum)) {
    return fractions;
  }
  table.fault("", fmt::format("the mole fractions sum to {:.6g}, and must sum to 1. Correct them, "
                              "or give one species as \"rest\".",
                              sum));
  return equal_fractions(species.size());
}

double fraction_of(std::span<const Formula> fractions, std::size_t species, const Vec3& position,
                   double time) {
  return std::max(0.0, fractions[species](position, time) / sum_at(fractions, position, time));
}

Composition composition_of(std::span<const Formula> fractions, std::span<const Species> species,
                           const Vec3& position, double time) {
  if (fractions.empty()) return {};
  double sum = 0;
  double mass = 0;
  double freedom = 0;
  for (std::size_t a = 0; a < species.size(); ++a) {
    const double fraction = fractions[a](position, time);
    sum += fraction;
    mass += fraction * species[a].mass;
    freedom += fraction * (3 + species[a].gas.internal_dof);
  }
  return {mass / sum, 1 + 2 * sum / freedom};
}

Formula part_of(const Formula& total, bool by_mass, const std::vector<Formula>& fractions,
                const std::vector<Species>& species, std::size_t index) {
  if (total.is_zero() || fractions[index].is_zero()) return {};
  std::vector<Formula> parts = fractions;
  parts.push_back(total);
  return Formula::derive(parts, [=](const Vec3& position, double time) {
    const double part = total(position, time) * fraction_of(fractions, index, position, time);
    if (!by_mass) return part;
    return part * species[index].mass /
           composition_of(fractions, species, position, time).molecular_mass;
  });
}

}  // namespace rarefy

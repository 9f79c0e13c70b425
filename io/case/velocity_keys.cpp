#include <fmt/format.h>

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/by_species.hpp"
#include "rarefy/io/case/keys.hpp"
#include "rarefy/io/case/values/document.hpp"
#include "rarefy/io/case/velocity_table.hpp"
#include "rarefy/solver/kernels/angular_redistribution.hpp"

namespace rarefy {
namespace {

// Wide enough that the rules' own checks speak first.
constexpr int largest_rule_count = 1'000'000'000;

double read_temperature(Section& section, const Units& units) {
  return section.real("temperature", some_temperature, units.temperature) / units.temperature;
}

Focus read_focus(Section& section, int dimension, const Units& units) {
  const std::vector<std::string> kinds{"along", "across", "velocity"};
  const std::string kind = section.one_of(kinds);
  Focus focus;
  if (kind.empty()) {
    section.fault("", "each focus needs one of along, across and velocity.");
    section.pass_over_rest();
    return focus;
  }
  focus.kind = static_cast<Focus::Kind>(std::ranges::find(kinds, kind) - kinds.begin());
  const bool is_velocity = focus.kind == Focus::Kind::velocity;
  const double unit = is_velocity ? units.speed() : 1;
  focus.target = section.vector(kind, dimension, is_velocity ? any_velocity : any_number) / unit;
  focus.spacing =
      section.real("spacing", positive.of(is_velocity ? Quantity::speed : Quantity::angle)) / unit;
  focus.growth = section.real("growth", positive, focus.growth);
  return focus;
}

Focusing read_focusing(Section& section, int dimension, const Units& units, bool axisymmetric) {
  Focusing focusing = axisymmetric ? about_x_axis() : Focusing{};
  for (Section& entry : section.tables("focus")) {
    focusing.foci.push_back(read_focus(entry, dimension, units));
  }
  if (section.has("pole")) focusing.pole = section.vector("pole", 3);
  if (section.has("meridian")) {
    focusing.meridian = section.vector("meridian", dimension);
  } else if (std::abs(focusing.pole[0]) > 0.9 * norm(focusing.pole)) {
    focusing.meridian = {0, 1, 0};
  }
  if (section.has("sectors")) focusing.sectors = section.integer("sectors", 1, largest_rule_count);
  if (!focusing.is_in_use() && section.has("meridian")) {
    section.fault("meridian", "needs velocity.focus, or another pole or count of sectors.");
  }
  return focusing;
}

AtgjRule read_atgj(Section& section, int dimension, const Units& units, bool axisymmetric) {
  AtgjRule rule;
  rule.radial = section.integer("radial", 1, largest_rule_count);
  rule.angular = section.integers("angular", 1, largest_rule_count);
  rule.lambda = section.real("lambda", positive);
  rule.alpha = section.optional_real("alpha", any_number);
  rule.theta0 = section.optional_real("theta0", any_number.of(Quantity::angle));
  rule.temperature = read_temperature(section, units);
  rule.centre = section.vector_or_zero("centre", dimension, any_velocity) / units.speed();
  rule.focusing = read_focusing(section, dimension, units, axisymmetric);
  return rule;
}

void pass_over_other_rules(Section& section, const std::string& rule, Case& settings) {
  const bool rule_is_given = section.is_given("rule");
  for (const char* key :
       {"accuracy", "radial", "angular", "lambda", "alpha", "theta0", "temperature", "centre",
        "focus", "pole", "meridian", "sectors", "points", "limit"}) {
    if (!section.is_unread(key)) continue;
    if (!rule_is_given) {
      section.fault(key, "the default rule, auto, takes none. Say which rule you mean.");
      continue;
    }
    if (!section.is_overridden("rule") || section.is_overridden(key)) {
      settings.warnings.push_back(
          fmt::format("{} has no effect, as the rule is {}.", section.origin(key), rule));
    }
    section.pass_over(key);
  }
}

void check_rule(Section& section, const VelocityRule& rule, int dimension, bool axisymmetric) {
  const std::vector<ParameterFault> faults = validate(rule, dimension);
  for (const ParameterFault& fault : faults) section.fault(fault.key, fault.message + ".");
  if (!axisymmetric || !faults.empty()) return;
  try {
    find_circles(make_velocity_set(rule, dimension));
  } catch (const Error& error) {
    section.fault("rule", error.what());
  }
}

VelocityRecipe read_rule(Section& section, int dimension, const Units& units, Case& settings) {
  const std::size_t faults_before = section.fault_count();
  VelocityRecipe recipe;
  const std::vector<std::string> rules{"auto", "atgj", "half-range-hermite", "newton-cotes"};
  const int index = section.choice("rule", rules, 0);
  if (index < 0) {
    section.pass_over_rest();
    return recipe;
  }
  const std::string& rule = rules[index];
  if (rule == "auto") {
    const int accuracy = section.choice("accuracy", {"coarse", "normal", "fine"}, 1);
    recipe.accuracy = static_cast<Accuracy>(std::max(accuracy, 0));
  } else if (rule == "atgj") {
    recipe.rule = read_atgj(section, dimension, units, settings.mesh.axisymmetric);
  } else if (rule == "half-range-hermite") {
    recipe.rule = HalfRangeHermiteRule{section.integer("points", 1, largest_rule_count),
                                       read_temperature(section, units)};
  } else {
    recipe.rule =
        NewtonCotesRule{section.integer("points", 1, largest_rule_count),
                        section.real("limit", positive.of(Quantity::speed)) / units.speed()};
  }
  if (recipe.rule && dimension != 0 && !section.is_faulty() &&
      section.fault_count() == faults_before) {
    check_rule(section, *recipe.rule, dimension, settings.mesh.axisymmetric);
  }
  pass_over_other_rules(section, rule, settings);
  return recipe;
}

/// For a species with this unit of speed. The rule's width follows it, and its places stay.
VelocityRecipe scaled_for_species(VelocityRecipe recipe, double speed) {
  auto* atgj = recipe.rule ? std::get_if<AtgjRule>(&*recipe.rule) : nullptr;
  if (atgj == nullptr) return recipe;
  atgj->centre = atgj->centre / speed;
  for (Focus& focus : atgj->focusing.foci) {
    if (focus.kind == Focus::Kind::velocity) focus.target = focus.target / speed;
  }
  return recipe;
}

}  // namespace

void read_velocity_keys(Section& document, int dimension, Case& settings) {
  Section section = document.table("velocity");
  const VelocityRecipe common = read_rule(section, dimension, settings.units, settings);
  settings.rule = common.rule;
  settings.accuracy = common.accuracy;
  if (!settings.is_mixture()) return;
  const std::vector<Species>& species = settings.mixture.species;
  Section table = species_table(section, "species", species);
  for (std::size_t a = 0; a < species.size(); ++a) {
    VelocityRecipe& recipe =
        settings.species_velocities.emplace_back(scaled_for_species(common, species[a].speed()));
    if (!table.has(species[a].name)) continue;
    Section own = table.table(species[a].name);
    recipe = read_rule(own, dimension, settings.units_of(a), settings);
  }
}

std::optional<VelocityRule> read_velocity_table(const std::string& text, int dimension) {
  Faults faults("");
  std::optional<Setting> tree = parse_document(text, faults);
  if (!tree) return std::nullopt;
  Section document(*tree, "", faults);
  Case settings;
  read_velocity_keys(document, dimension, settings);
  return faults.size() == 0 ? settings.rule : std::nullopt;
}

}  // namespace rarefy

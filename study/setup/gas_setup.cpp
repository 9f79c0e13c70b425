// A gas's recipes, as the units, rules and fields of position and time that a solver takes.

#include "rarefy/study/setup/setup.hpp"

namespace rarefy {

ReferenceScales GasSetup::scales() const {
  return {settings.units.density, settings.units.temperature, settings.units.speed()};
}

RuleUnits GasSetup::rule_units() const {
  return {settings.units.speed(), settings.units.temperature};
}

std::string GasSetup::table_of(const VelocityRule& other) const {
  std::string table = to_toml(other, conditions.dimension, rule_units());
  if (!name.empty()) table.insert(table.find(']'), ".species." + name);
  return table;
}

std::string GasSetup::about(const std::string& message) const {
  return name.empty() ? message : name + ": " + message;
}

std::vector<BoundaryCondition> GasSetup::boundaries() const {
  std::vector<BoundaryCondition> result;
  for (const BoundaryRecipe& recipe : settings.boundaries) {
    BoundaryCondition& condition = result.emplace_back();
    condition.type = recipe.type;
    condition.accommodation = recipe.surface.accommodation;
    condition.cercignani_lampis = recipe.surface.cercignani_lampis;
    condition.moves_across = recipe.moves_across;
    condition.landmarks = recipe.landmarks;
    if (!recipe.has_state()) continue;
    const auto state = [this, &recipe](const Vec3& at, double time = 0) {
      return settings.state_at(recipe.state, at, time);
    };
    condition.state = state;
    if (recipe.depends_on_time()) condition.state_in_time = state;
    condition.is_sealed = !recipe.surface.gives_gas() && !recipe.surface.takes_gas();
    if (!condition.is_sealed || recipe.surface.heat_flux) {
      condition.surface = [this, &recipe](const Vec3& at, double time) {
        return settings.surface_at(recipe, at, time);
      };
    }
  }
  return result;
}

StateField GasSetup::initial_state() const {
  return [this](const Vec3& at) { return settings.state_at(settings.initial_recipe(at), at); };
}

}  // namespace rarefy

#include "rarefy/io/case/presets.hpp"

#include <algorithm>
#include <string_view>

#include "rarefy/core/spelling.hpp"

namespace rarefy {
namespace {

struct MeasuredPair {
  std::string_view first;
  std::string_view second;
  double diffusion;  ///< In cm2/s, at 300 K and one atmosphere.
  double omega;
  double a_star = 1.1;
};

// The fits of Marrero and Mason, J. Phys. Chem. Ref. Data 1, 3 (1972), and their slopes. A* is from
// the interaction viscosities of Svehla, NASA TM-4647 (1995), where those are known.
constexpr std::array<MeasuredPair, 38> measured_pairs{{
    {"He", "Ne", 1.108, 0.694},         {"He", "Ar", 0.756, 0.727},
    {"He", "Kr", 0.6553, 0.698},        {"He", "Xe", 0.5611, 0.677},
    {"He", "H2", 1.551, 0.714},         {"He", "N2", 0.7258, 0.700, 0.99},
    {"Ne", "Ar", 0.325, 0.728},         {"Ne", "Kr", 0.2647, 0.760},
    {"Ne", "Xe", 0.2231, 0.745},        {"Ar", "Kr", 0.1398, 0.845},
    {"Ar", "Xe", 0.1144, 0.885},        {"Ar", "H2", 0.8277, 0.818},
    {"Kr", "Xe", 0.07669, 0.897},       {"Kr", "H2", 0.7115, 0.803},
    {"H2", "N2", 0.7842, 0.735, 1.14},  {"He", "O2", 0.7522, 0.710},
    {"He", "CO2", 0.6032, 0.720},       {"Ne", "H2", 1.155, 0.731},
    {"Ne", "N2", 0.3304, 0.743},        {"Ne", "CO2", 0.2684, 0.776},
    {"Ar", "N2", 0.1977, 0.752},        {"Ar", "O2", 0.1951, 0.736},
    {"Ar", "CO2", 0.1545, 0.943},       {"Kr", "N2", 0.1547, 0.766},
    {"Xe", "H2", 0.6056, 0.768},        {"Xe", "N2", 0.127, 0.789},
    {"H2", "O2", 0.8138, 0.732, 1.10},  {"H2", "CO2", 0.6531, 0.789, 1.12},
    {"N2", "O2", 0.2107, 0.724, 1.07},  {"N2", "H2O", 0.2538, 1.072, 1.08},
    {"N2", "CO2", 0.1671, 0.949, 1.09}, {"O2", "H2O", 0.2565, 1.072, 1.02},
    {"O2", "CO2", 0.1655, 0.865, 1.21}, {"H2O", "CO2", 0.172, 1.526, 0.93},
    {"O", "He", 1.006, 0.749},          {"O", "Ar", 0.2729, 0.841},
    {"O", "N2", 0.3273, 0.774},         {"O", "O2", 0.3273, 0.774},
}};

std::optional<Diffusion> find_measured(std::string_view first, std::string_view second) {
  for (const MeasuredPair& pair : measured_pairs) {
    if (std::minmax(pair.first, pair.second) != std::minmax(first, second)) continue;
    return Diffusion{1e-4 * pair.diffusion, 300, one_atmosphere, pair.omega, pair.a_star};
  }
  return std::nullopt;
}

/// By Blanc's law: the resistances of nitrogen and oxygen add up.
std::optional<Diffusion> diffusion_in_air(std::string_view gas) {
  constexpr double oxygen_share = 0.21;
  std::optional<Diffusion> air = find_measured(gas, "N2");
  const std::optional<Diffusion> oxygen = find_measured(gas, "O2");
  if (!air || !oxygen) return std::nullopt;
  air->coefficient = 1 / std::lerp(1 / air->coefficient, 1 / oxygen->coefficient, oxygen_share);
  air->omega = std::lerp(air->omega, oxygen->omega, oxygen_share);
  air->a_star = std::lerp(air->a_star, oxygen->a_star, oxygen_share);
  return air;
}

std::string letters_of(const std::string& name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return letters;
}

}  // namespace

const Preset* find_preset(const std::string& name) {
  std::string letters = letters_of(name);
  if (letters == "water" || letters == "watervapor") letters = "h2o";
  const auto* found = std::ranges::find_if(presets, [&](const Preset& preset) {
    return letters == letters_of(preset.name) || letters == letters_of(preset.formula);
  });
  return found != presets.end() ? found : nullptr;
}

std::optional<Diffusion> measured_diffusion(const Preset& first, const Preset& second) {
  constexpr std::string_view air = "air";
  if (first.name == air) return diffusion_in_air(second.formula);
  if (second.name == air) return diffusion_in_air(first.formula);
  return find_measured(first.formula, second.formula);
}

}  // namespace rarefy

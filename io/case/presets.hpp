#pragma once

#include <array>
#include <optional>
#include <string>

#include "rarefy/solver/gas.hpp"

// The named gases, in SI. docs/case-file.md and docs/mixtures.md give their sources.

namespace rarefy {

struct Preset {
  const char* name;
  const char* formula;
  double mass;
  double viscosity;  ///< At `preset_temperature`.
  double omega;
  double internal_dof = 0;
  double prandtl = 2.0 / 3;
  std::optional<double> rotational_collisions{};
  std::optional<Rotation> parker{};
};

inline constexpr double preset_temperature = 273;

inline constexpr std::array<Preset, 12> presets{{
    {"helium", "He", 6.65e-27, 1.865e-5, 0.66},
    {"neon", "Ne", 33.5e-27, 2.975e-5, 0.66},
    {"argon", "Ar", 66.3e-27, 2.117e-5, 0.81},
    {"krypton", "Kr", 139.1e-27, 2.328e-5, 0.80},
    {"xenon", "Xe", 218e-27, 2.107e-5, 0.85},
    {"atomic-oxygen", "O", 26.5e-27, 2.56e-5, 0.80},
    {"hydrogen", "H2", 3.34e-27, 0.85e-5, 0.67, 2, 0.69, 280},
    {"nitrogen", "N2", 46.5e-27, 1.656e-5, 0.74, 2, 0.72, 5, Rotation{18.1, 91.5}},
    {"oxygen", "O2", 53.12e-27, 1.913e-5, 0.77, 2, 0.72, 5, Rotation{16.5, 113.5}},
    {"air", "air", 48.1e-27, 1.719e-5, 0.77, 2, 0.71, 5, Rotation{17.8, 96.1}},
    {"water-vapour", "H2O", 29.92e-27, 0.871e-5, 1.10, 3, 0.91, 4},
    {"carbon-dioxide", "CO2", 73.08e-27, 1.370e-5, 0.97, 3.95, 0.76, 2.1},
}};

/// By its name or its formula, in any letter case. Null if there is none.
const Preset* find_preset(const std::string& name);

/// How two gases diffuse into each other.
struct Diffusion {
  double coefficient = 0;  ///< At this temperature and pressure.
  double temperature = 0;
  double pressure = 0;
  double omega = 0;  ///< The pressure times the coefficient goes as T^(1 + omega).
  double a_star = 0;

  [[nodiscard]] double at(double other_temperature, double other_pressure) const {
    return coefficient * pressure / other_pressure *
           std::pow(other_temperature / temperature, 1 + omega);
  }
};

inline constexpr double one_atmosphere = 101325;

/// Nothing if it has not been measured.
std::optional<Diffusion> measured_diffusion(const Preset& first, const Preset& second);

}  // namespace rarefy

#pragma once

#include <array>
#include <optional>

#include "rarefy/solver/gas.hpp"

// The named gases, in SI. docs/case-file.md gives their sources.

namespace rarefy {

struct Preset {
  const char* name;
  double mass;
  double viscosity;  ///< At `preset_temperature`.
  double omega;
  double internal_dof = 0;
  double prandtl = 2.0 / 3;
  std::optional<double> rotational_collisions{};
  std::optional<Rotation> parker{};
};

inline constexpr double preset_temperature = 273;

inline constexpr std::array<Preset, 10> presets{{
    {"helium", 6.65e-27, 1.865e-5, 0.66},
    {"neon", 33.5e-27, 2.975e-5, 0.66},
    {"argon", 66.3e-27, 2.117e-5, 0.81},
    {"krypton", 139.1e-27, 2.328e-5, 0.80},
    {"xenon", 218e-27, 2.107e-5, 0.85},
    {"atomic-oxygen", 26.5e-27, 2.56e-5, 0.80},
    {"hydrogen", 3.34e-27, 0.85e-5, 0.67, 2, 0.69, 280},
    {"nitrogen", 46.5e-27, 1.656e-5, 0.74, 2, 0.72, 5, Rotation{18.1, 91.5}},
    {"oxygen", 53.12e-27, 1.913e-5, 0.77, 2, 0.72, 5, Rotation{16.5, 113.5}},
    {"air", 48.1e-27, 1.719e-5, 0.77, 2, 0.71, 5, Rotation{17.8, 96.1}},
}};

}  // namespace rarefy

#pragma once

#include <optional>
#include <string>

#include "rarefy/io/case/values/unit_symbols.hpp"

namespace rarefy {

/// What a key measures, which decides the units that it takes.
enum class Quantity {
  number,
  length,
  area,
  time,
  speed,
  acceleration,
  angle,
  angular_velocity,  ///< In rad/s. Hz is a turn a second.
  frequency,         ///< In Hz.
  temperature,
  pressure,
  density,
  number_density,
  viscosity,
  diffusivity,
  gas_constant,
  molecular_mass,
  mass_flow,
  volume_flow,
  throughput,           ///< In Pa m3/s; an amount of gas is taken at `standard_temperature`.
  throughput_per_area,  ///< In Pa m/s; likewise.
  heat_flux
};

/// A number or a formula, and the unit that follows it.
struct Measure {
  std::string magnitude;
  std::string symbol;
  Unit unit;

  /// For a key of this kind it counts moles or molecules, as sccm does.
  [[nodiscard]] bool is_amount(Quantity kind) const;
};

/// Nothing if the text does not end in a unit, or is a formula as it stands.
std::optional<Measure> split_unit(const std::string& text);

enum class Notation { not_a_number, bare, with_unit };

/// Whether the text is a number or formula, and has a unit, be it known or not.
Notation notation_of(const std::string& text);

/// The number that the text stands for, in the SI form of its own unit. Nothing if it varies or
/// cannot be read.
std::optional<double> number_in(const std::string& text);

/// The factor and offset that turn the measure's magnitude into SI. Throws a bad-input Error if its
/// unit is of another kind.
Unit scale_to_si(const Measure& measure, Quantity kind);

/// The measure as the text of a formula in SI. Throws a bad-input Error if its unit is of another
/// kind, or its number is ambiguous.
std::string in_si(const Measure& measure, Quantity kind);

/// The cure, as sentences that start with a space, if `text` is a number with an unknown unit or a
/// unit with no number. Otherwise empty.
std::string unit_hint(const std::string& text, Quantity kind);

}  // namespace rarefy

#include "rarefy/io/case/values/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/formula.hpp"
#include "rarefy/io/case/values/setting.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/io/case/values/typed_number.hpp"

namespace rarefy {
namespace {

constexpr std::size_t longest_unit = 60;
/// Longer text is no formula either.
constexpr std::size_t longest_measure = 2000;

struct QuantityKind {
  Quantity quantity;
  const char* name;
  const char* si;
  const char* others;  ///< For messages.
  /// A unit of other dimensions that says the same, and how many of `si` it makes.
  const char* equivalent = "";
  double equivalent_size = 1;
};

constexpr std::array<QuantityKind, 21> kinds{{
    {Quantity::length, "a length", "m", "mm or um"},
    {Quantity::area, "an area", "m2", "cm2 or mm2"},
    {Quantity::time, "a time", "s", "ms or min"},
    {Quantity::speed, "a speed", "m/s", "mm/s or km/s"},
    {Quantity::acceleration, "an acceleration", "m/s2", "mm/s2 or N/kg"},
    {Quantity::angle, "an angle", "rad", "mrad or deg"},
    {Quantity::angular_velocity, "an angular velocity", "rad/s", "rpm or Hz"},
    {Quantity::frequency, "a frequency", "Hz", "kHz or 1/s", "1/s"},
    {Quantity::temperature, "a temperature", "K", "C or degF"},
    {Quantity::pressure, "a pressure", "Pa", "mbar or Torr"},
    {Quantity::density, "a density", "kg/m3", "g/l or g/cm3"},
    {Quantity::number_density, "a number density", "1/m3", "1/cm3 or mol/m3", "mol/m3",
     avogadro_constant},
    {Quantity::viscosity, "a viscosity", "Pa s", "uPa s or cP"},
    {Quantity::diffusivity, "a diffusion coefficient", "m2/s", "cm2/s or mm2/s"},
    {Quantity::gas_constant, "a specific gas constant", "J/(kg K)", "J/(g K) or kJ/(kg K)"},
    {Quantity::molecular_mass, "a mass", "kg", "amu or g/mol", "kg/mol", 1 / avogadro_constant},
    {Quantity::mass_flow, "a mass flow", "kg/s", "mg/s or g/min"},
    {Quantity::volume_flow, "a volume flow", "m3/s", "l/s or m3/h"},
    {Quantity::throughput, "a throughput", "Pa m3/s", "mbar l/s or sccm", "mol/s",
     standard_molar_energy},
    {Quantity::throughput_per_area, "a throughput per area", "Pa m/s",
     "mbar l/(s cm2) or Torr l/(s cm2)", "mol/(m2 s)", standard_molar_energy},
    {Quantity::heat_flux, "a heat flux", "W/m2", "kW/m2 or W/cm2"},
}};

/// What turns a number in `unit` into one in the kind's SI unit.
std::optional<double> factor_to(const QuantityKind& kind, const Unit& unit) {
  for (const auto& [symbol, size] :
       {std::pair{kind.si, 1.0}, {kind.equivalent, kind.equivalent_size}}) {
    const std::optional<Unit> base = parse_unit(symbol);
    if (base && base->powers == unit.powers) return unit.factor / base->factor * size;
  }
  return std::nullopt;
}

std::string wanted(Quantity quantity) {
  const auto* kind = std::ranges::find(kinds, quantity, &QuantityKind::quantity);
  if (kind == kinds.end()) return "Give a plain number, with no unit.";
  return fmt::format("Give {}, in units such as {}, {}.", kind->name, kind->si, kind->others);
}

bool is_formula(const std::string& text) {
  try {
    Formula::parse(text);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// A unit starts neither within a word nor, as 1/s, within a number.
bool may_start_unit(char before, char first) {
  if (first == '1') return before == ' ';
  return first == '/' || (std::isalpha(static_cast<unsigned char>(first)) != 0 &&
                          std::isalpha(static_cast<unsigned char>(before)) == 0);
}

/// The e of 1e-3 or the x of 1 x 10-3, however the rest is spelt.
bool continues_number(std::string_view text) {
  const std::string_view rest = trimmed(text.substr(1));
  return text.find_first_of("eExX") == 0 && !rest.empty() &&
         std::isalpha(static_cast<unsigned char>(rest[0])) == 0;
}

/// The word that follows a number, to the end of the text. Empty if it does not start so.
std::string_view after_number(std::string_view text) {
  for (std::size_t at = 1; at < std::min(text.size(), longest_unit); ++at) {
    const std::string_view rest = text.substr(at);
    if (std::isalpha(static_cast<unsigned char>(rest[0])) == 0 || continues_number(rest)) continue;
    return is_formula(std::string(text.substr(0, at))) ? rest : "";
  }
  return "";
}

/// The measure's unit, in the sense that suits the kind if it has two.
Unit unit_for(const Measure& measure, Quantity quantity) {
  const auto* kind = std::ranges::find(kinds, quantity, &QuantityKind::quantity);
  if (kind == kinds.end()) return measure.unit;
  const std::optional<Unit> other = parse_with_micron_of_mercury(measure.symbol);
  if (other && factor_to(*kind, *other)) return *other;
  // A flow in 1/s counts molecules.
  Unit counted = measure.unit;
  counted.factor /= avogadro_constant;
  ++counted.powers[4];
  const bool is_flow =
      quantity == Quantity::throughput || quantity == Quantity::throughput_per_area;
  return is_flow && factor_to(*kind, counted) ? counted : measure.unit;
}

}  // namespace

bool Measure::is_amount(Quantity kind) const {
  return unit_for(*this, kind).powers[4] > 0;
}

std::optional<Measure> split_unit(const std::string& text) {
  if (text.size() > longest_measure || is_formula(text)) return std::nullopt;
  const std::string plain(trimmed(with_plain_symbols(text)));
  for (auto at = std::max(plain.size(), longest_unit + 1) - longest_unit; at < plain.size(); ++at) {
    if (!may_start_unit(plain[at - 1], plain[at])) continue;
    const std::optional<Unit> unit = parse_unit(plain.substr(at));
    const std::string magnitude(trimmed(plain.substr(0, at)));
    if (unit && is_formula(magnitude)) return Measure{magnitude, plain.substr(at), *unit};
  }
  return std::nullopt;
}

Notation notation_of(const std::string& text) {
  if (is_formula(text)) return Notation::bare;
  const bool has_unit = split_unit(text) || !unit_hint(text, Quantity::length).empty();
  return has_unit ? Notation::with_unit : Notation::not_a_number;
}

std::optional<double> number_in(const std::string& text) {
  const Measure measure = split_unit(text).value_or(Measure{text, "", {}});
  try {
    refuse_ambiguous_number(measure.magnitude, !measure.symbol.empty());
    const Formula magnitude = Formula::parse(measure.magnitude);
    if (!magnitude.is_constant()) return std::nullopt;
    return magnitude() * measure.unit.factor + measure.unit.offset;
  } catch (const Error&) {
    return std::nullopt;
  }
}

Unit scale_to_si(const Measure& measure, Quantity kind) {
  const Unit unit = unit_for(measure, kind);
  std::vector<std::string> meanings;
  for (const QuantityKind& candidate : kinds) {
    const std::optional<double> factor = factor_to(candidate, unit);
    if (!factor) continue;
    if (candidate.quantity == kind) return {*factor, unit.powers, unit.offset};
    meanings.emplace_back(candidate.name);
  }
  throw_bad_input(
      meanings.empty()
          ? fmt::format("{} is a unit of the wrong kind. {}", measure.symbol, wanted(kind))
          : fmt::format("that is {}. {}", join(meanings, " or "), wanted(kind)));
}

std::string in_si(const Measure& measure, Quantity kind) {
  refuse_ambiguous_number(measure.magnitude, true);
  if ((kind == Quantity::temperature || kind == Quantity::angle) && measure.magnitude == "10⁰") {
    throw_bad_input("⁰ may be a degree sign or a power. Write ° or deg, or a number such as 1e-3.");
  }
  const Unit scale = scale_to_si(measure, kind);
  // With 15 digits, "0.3 mm" is the very number that 0.0003 is.
  const Formula formula = Formula::parse(measure.magnitude);
  if (formula.is_constant()) {
    const double value = formula() * scale.factor + scale.offset;
    return std::isfinite(value) ? fmt::format("{:.15g}", value) : "1/0";
  }
  return fmt::format("({}){}{}", as_arithmetic(measure.magnitude),
                     scale.factor == 1 ? "" : fmt::format(" * {:.15g}", scale.factor),
                     scale.offset == 0 ? "" : fmt::format(" + {:.15g}", scale.offset));
}

std::string unit_hint(const std::string& text, Quantity kind) {
  if (kind == Quantity::number || text.size() > longest_measure) return "";
  const std::string plain(trimmed(with_plain_symbols(text)));
  if (plain.size() <= longest_unit && parse_unit(plain)) return " Put a number before the unit.";
  const std::string_view rest = after_number(plain);
  const std::string word = lower_case(rest.substr(0, rest.find_first_of(" (")));
  if (rest.empty() || word == "and" || word == "or") return "";
  return fmt::format(" {} is not a known unit.{} {}", in_quotes(rest), advice_on_unit(rest),
                     wanted(kind));
}

}  // namespace rarefy

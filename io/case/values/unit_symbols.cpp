// UDUNITS is not used: it lacks sccm and slm, reads C as coulomb and pa as an area, equates Hz with
// rad/s, and needs its XML files on every node.

#include "rarefy/io/case/values/unit_symbols.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <numbers>
#include <sstream>
#include <vector>

#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/typed_number.hpp"

namespace rarefy {
namespace {

constexpr Unit::Powers length{1};
constexpr Unit::Powers volume{3};
constexpr Unit::Powers mass{0, 1};
constexpr Unit::Powers duration{0, 0, 1};
constexpr Unit::Powers temperature{0, 0, 0, 1};
constexpr Unit::Powers amount{0, 0, 0, 0, 1};
constexpr Unit::Powers amount_rate{0, 0, -1, 0, 1};
constexpr Unit::Powers angle{0, 0, 0, 0, 0, 1};
constexpr Unit::Powers turning_rate{0, 0, -1, 0, 0, 1};
constexpr Unit::Powers pressure{-1, 1, -2};

constexpr double turn = 2 * std::numbers::pi;
constexpr double atmosphere = 101325;
constexpr double standard_cc = 1e-6 * atmosphere / standard_molar_energy;
/// The pressure under a metre of it, by convention.
constexpr double mercury = 133322.387415;
constexpr int highest_power = 9;

struct Definition {
  const char* spellings;
  Unit unit;
  std::string_view prefixes{};
};

struct Symbol {
  Unit unit;
  char prefix = 0;
};

using Symbols = std::map<std::string, Symbol, std::less<>>;

Symbols make_symbols() {
  const std::map<char, double> prefixes{{'p', 1e-12}, {'n', 1e-9}, {'u', 1e-6}, {'m', 1e-3},
                                        {'c', 1e-2},  {'d', 1e-1}, {'h', 1e2},  {'k', 1e3},
                                        {'M', 1e6},   {'G', 1e9}};
  const std::vector<Definition> definitions{
      {"m", {1, length}, "pnumcdk"},
      {"metre metres meter meters", {1, length}},
      {"micron microns", {1e-6, length}},
      {"angstrom", {1e-10, length}},
      {"in inch inches", {0.0254, length}},
      {"ft", {0.3048, length}},
      {"l L", {1e-3, volume}, "um"},
      {"litre litres liter liters", {1e-3, volume}},
      {"cc", {1e-6, volume}},
      {"cfm", {0.3048 * 0.3048 * 0.3048 / 60, {3, 0, -1}}},
      {"g", {1e-3, mass}, "numk"},
      {"u amu Da", {1.66053906660e-27, mass}},
      {"s sec", {1, duration}, "pnum"},
      {"min", {60, duration}},
      {"h hr", {3600, duration}},
      {"K", {1, temperature}, "m"},
      {"kelvin", {1, temperature}},
      {"C degC celsius", {1, temperature, 273.15}},
      {"degF", {5.0 / 9, temperature, 459.67 * 5 / 9}},
      {"mol", {1, amount}, "umk"},
      {"molecule molecules atom atoms particle particles", {1 / avogadro_constant, amount}},
      {"scc stdcc", {standard_cc, amount}},
      {"sccs", {standard_cc, amount_rate}},
      {"sccm", {standard_cc / 60, amount_rate}},
      {"slm slpm", {1000 * standard_cc / 60, amount_rate}},
      {"rad", {1, angle}, "m"},
      {"deg degree degrees", {turn / 360, angle}},
      {"rev", {turn, angle}},
      {"rpm", {turn / 60, turning_rate}, "k"},
      {"Hz", {turn, turning_rate}, "mkMG"},
      {"Pa", {1, pressure}, "numhkM"},
      {"pascal pascals", {1, pressure}},
      {"bar", {1e5, pressure}, "um"},
      {"Torr", {atmosphere / 760, pressure}, "um"},
      {"millibar", {100, pressure}},
      {"millitorr", {atmosphere / 760e3, pressure}},
      {"mmHg", {133.322387415, pressure}},
      {"umHg", {1e-6 * mercury, pressure}},
      {"cmHg", {1e-2 * mercury, pressure}},
      {"inHg", {0.0254 * mercury, pressure}},
      {"Hg", {mercury, {-2, 1, -2}}},
      {"atm", {atmosphere, pressure}},
      {"psi psia", {6894.757293168361, pressure}},
      {"cP", {1e-3, {-1, 1, -1}}},
      {"Pas", {1, {-1, 1, -1}}, "um"},
      {"N", {1, {1, 1, -2}}},
      {"J", {1, {2, 1, -2}}, "k"},
      {"W", {1, {2, 1, -3}}, "umkM"}};
  Symbols symbols;
  for (const auto& [spellings, unit, allowed] : definitions) {
    std::istringstream words(spellings);
    for (std::string word; words >> word;) {
      symbols[word] = {unit};
      for (const char prefix : allowed) {
        symbols[prefix + word] = {{prefixes.at(prefix) * unit.factor, unit.powers}, prefix};
      }
    }
  }
  return symbols;
}

/// Whether a capital at the start of the word may mean mega, peta or normal, and so is not just
/// milli, pico or nano in the wrong case. A word all in capitals, as MBAR, has lost its case.
bool has_other_prefix(std::string_view word, char prefix, const Symbols& symbols) {
  if (word[0] == prefix || (prefix != 'm' && prefix != 'p' && prefix != 'n')) return false;
  const bool has_case = std::ranges::any_of(word, [](char c) { return c >= 'a' && c <= 'z'; });
  return has_case || symbols.contains(word.substr(1));
}

/// Letter case matters only where it could tell two units apart, as in mPa and MPa.
std::optional<Unit> find_symbol(std::string_view word) {
  static const Symbols symbols = make_symbols();
  if (const auto exact = symbols.find(word); exact != symbols.end()) return exact->second.unit;
  const std::string lower = lower_case(word);
  std::optional<Unit> found;
  for (const auto& [spelling, symbol] : symbols) {
    if (spelling.size() != lower.size() || lower_case(spelling) != lower) continue;
    if (has_other_prefix(word, symbol.prefix, symbols)) return std::nullopt;
    if (found && found->factor != symbol.unit.factor) return std::nullopt;
    found = symbol.unit;
  }
  return found;
}

bool is_letter(char c) {
  return std::isalpha(static_cast<unsigned char>(c)) != 0;
}

bool take(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

std::optional<int> take_power(std::string_view& text) {
  const bool is_marked = take(text, "^") || take(text, "**");
  int power = 1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), power);
  if (error == std::errc::invalid_argument && !is_marked) return 1;
  if (error != std::errc() || power < -highest_power || power > highest_power) return std::nullopt;
  text.remove_prefix(end - text.data());
  return power;
}

std::optional<Unit> take_product(std::string_view& text);

/// What follows "std". Cubic feet are left out, as their standard temperature is another.
std::optional<Unit> take_standard_volume(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" .-*"), text.size()));
  const std::string lower = lower_case(text);
  for (const auto& [name, cc] : {std::pair<std::string_view, double>{"cc", 1},
                                 {"cm3", 1},
                                 {"cm^3", 1},
                                 {"ml", 1},
                                 {"l", 1e3}}) {
    if (!lower.starts_with(name) || is_letter(lower[name.size()])) continue;
    text.remove_prefix(name.size());
    return Unit{cc * standard_cc, amount};
  }
  return std::nullopt;
}

std::optional<Unit> take_base(std::string_view& text) {
  if (take(text, "(")) {
    const std::optional<Unit> group = take_product(text);
    return take(text, ")") ? group : std::nullopt;
  }
  const std::string_view word(text.begin(), std::ranges::find_if_not(text, is_letter));
  text.remove_prefix(word.size());
  return lower_case(word) == "std" ? take_standard_volume(text) : find_symbol(word);
}

/// In a flow, nm3 is Nm3 in lower case and no cubic nanometre.
bool is_normal_cubic_metre(const Unit& base, int power) {
  return base.powers == length && base.factor == 1e-9 && power == 3;
}

/// Up to the end, or a closing bracket.
std::optional<Unit> take_product(std::string_view& text) {
  Unit product;
  int sign = 1;
  if (text.starts_with("1/")) text.remove_prefix(1);
  for (bool is_first = true;; is_first = false) {
    if (take(text, "/")) {
      sign = -1;
    } else if (!is_first && std::string_view("*.-").find(text[0]) != std::string_view::npos) {
      text.remove_prefix(1);
    }
    while (take(text, " ")) continue;
    const std::optional<Unit> base = take_base(text);
    const std::optional<int> power = take_power(text);
    if (!base || !power || is_normal_cubic_metre(*base, sign * *power)) return std::nullopt;
    product.factor *= std::pow(base->factor, sign * *power);
    for (std::size_t i = 0; i < product.powers.size(); ++i) {
      product.powers[i] += sign * *power * base->powers[i];
      if (std::abs(product.powers[i]) > highest_power) return std::nullopt;
    }
    // Within a product, a degree is a difference of temperature.
    product.offset = is_first && sign * *power == 1 ? base->offset : 0;
    while (take(text, " ")) continue;
    if (text.empty() || text[0] == ')') return product;
  }
}

}  // namespace

std::optional<Unit> parse_unit(std::string_view text) {
  const std::string plain = with_plain_operators(std::string(text));
  std::string_view rest = plain;
  const std::optional<Unit> unit = take_product(rest);
  return rest.empty() ? unit : std::nullopt;
}

std::optional<Unit> parse_with_micron_of_mercury(std::string_view text) {
  const std::size_t micron = lower_case(text).find("micron");
  if (micron == std::string::npos) return std::nullopt;
  return parse_unit(std::string(text).insert(micron, "Hg "));
}

std::string advice_on_unit(std::string_view text) {
  const std::string lower = lower_case(with_plain_operators(std::string(text)));
  for (const char* normal : {"nm3", "nm^3", "nl", "nml", "ncm", "ncc"}) {
    if (lower.starts_with(normal)) return " Give a flow of gas at 0 C and 1 atm in slm or sccm.";
  }
  const bool is_miscased = parse_unit(lower) || lower.starts_with("mpa");
  return is_miscased ? " The case of a prefix matters: m is milli, and M is mega." : "";
}

}  // namespace rarefy

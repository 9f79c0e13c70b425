#include "rarefy/io/cgns/units.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>

#include "rarefy/core/spelling.hpp"

namespace rarefy::cgns {
namespace {

constexpr int name_length = 32;

const Node* inherited(std::span<const Node* const> path, std::string_view label) {
  for (const Node* node : path) {
    if (const Node* found = node->labelled(label)) return found;
  }
  return nullptr;
}

/// The second of the five names is that of length. Some writers end each with a null.
std::optional<double> metres_in(const Node* units) {
  if (units == nullptr || std::ssize(units->bytes) <= name_length) return {};
  static const std::map<std::string, double> lengths{
      {"meter", 1}, {"centimeter", 1e-2}, {"millimeter", 1e-3}, {"foot", 0.3048}, {"inch", 0.0254}};
  const Node name = text_node("", "", units->bytes.substr(name_length, name_length));
  const auto found = lengths.find(lower_case(name.text()));
  return found == lengths.end() ? std::nullopt : std::optional(found->second);
}

Node class_node(std::string_view name) {
  return text_node("DataClass", "DataClass_t", name);
}

Node real_values(const char* name, std::span<const double> values) {
  Node node = real_node(name, values);
  node.label = std::string(name) + "_t";
  return node;
}

/// The powers of mass, length, time, temperature and angle.
using Exponents = std::array<double, 5>;

}  // namespace

std::optional<Conversion> read_conversion(std::span<const Node* const> path) {
  const Node* class_of_data = inherited(path, "DataClass_t");
  const std::string kind = class_of_data != nullptr ? class_of_data->text() : "";
  if (kind == "NormalizedByUnknownDimensional" || kind == "NondimensionalParameter" ||
      kind == "DimensionlessConstant") {
    return {};
  }
  const std::optional<double> metres = metres_in(inherited(path, "DimensionalUnits_t"));
  const Node* node = kind == "Dimensional" ? nullptr : path.front()->labelled("DataConversion_t");
  if (node == nullptr) return metres ? std::optional(Conversion{*metres, 0}) : std::nullopt;
  const std::vector<double> values = node->reals();
  if (values.size() != 2 || !(values[0] > 0) || !std::isfinite(values[0] + values[1])) {
    throw_corrupt(fmt::format("the DataConversion of {} is no positive scale and finite offset",
                              path.front()->name));
  }
  // Some writers leave a stray bit pattern, of the order of 1e-42, for an offset of zero.
  const double offset = std::abs(values[1]) < 1e-30 * values[0] ? 0 : values[1];
  if (!metres && values[0] == 1 && offset == 0) return {};
  return Conversion{metres.value_or(1) * values[0], metres.value_or(1) * offset};
}

void declare_on_base(const Declaration& declaration, Node& base) {
  if (declaration.kind == Declaration::Kind::reduced) {
    base.add(class_node("NormalizedByUnknownDimensional"));
  }
  if (declaration.kind != Declaration::Kind::si) return;
  base.add(class_node("Dimensional"));
  std::string names;
  for (const char* name : {"Kilogram", "Meter", "Second", "Kelvin", "Radian"}) {
    names += fmt::format("{:<{}}", name, name_length);
  }
  base.add(text_node("DimensionalUnits", "DimensionalUnits_t", names)).dimensions = {name_length,
                                                                                     5};
}

void declare_on_coordinate(const Declaration& declaration, Node& array) {
  if (declaration.kind != Declaration::Kind::si) return;
  array.add(real_values("DimensionalExponents", Exponents{0, 1, 0, 0, 0}));
  if (declaration.metres_per_unit == 1) return;
  array.add(class_node("NormalizedByDimensional"));
  array.add(real_values("DataConversion", std::array{declaration.metres_per_unit, 0.0}));
}

void declare_on_field(const Declaration& declaration, Node& array) {
  if (declaration.kind == Declaration::Kind::nothing) return;
  if (array.name == "Mach" || array.name == "Knudsen") {
    array.add(class_node("NondimensionalParameter"));
  }
  static const std::map<std::string, Exponents> by_start_of_name{
      {"Density", {1, -3, 0, 0, 0}},    {"Velocity", {0, 1, -1, 0, 0}},
      {"Temperature", {0, 0, 0, 1, 0}}, {"Pressure", {1, -1, -2, 0, 0}},
      {"HeatFlux", {1, 0, -3, 0, 0}},   {"Stress", {1, -1, -2, 0, 0}}};
  for (const auto& [start, exponents] : by_start_of_name) {
    if (array.name.starts_with(start)) array.add(real_values("DimensionalExponents", exponents));
  }
}

}  // namespace rarefy::cgns

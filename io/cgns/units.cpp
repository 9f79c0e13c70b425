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

/// Metres = offset + factor * value.
struct Conversion {
  double factor = 1;
  double offset = 0;

  bool operator==(const Conversion&) const = default;
};

/// Old writers leave stray bits in a DataConversion, so what cannot be meant is noted and left out.
Conversion usable_part(const Node& node, double reach, std::set<std::string>& notes) {
  const bool is_real = node.type == "R4" || node.type == "R8";
  const std::vector<double> values = is_real ? node.reals() : std::vector<double>{};
  if (values.size() != 2 || !(values[0] > 1e-30 && values[0] < 1e30)) {
    notes.insert("a DataConversion has no usable scale, and is ignored; see mesh.scale");
    return {};
  }
  // Beyond this, the offset would leave the coordinates with fewer than seven digits.
  if (!(std::abs(values[1]) <= 1e9 * values[0] * reach)) {
    notes.insert(fmt::format("a DataConversion's offset of {:.3g} is ignored", values[1]));
    return {values[0], 0};
  }
  return {values[0], std::abs(values[1]) < 1e-30 * values[0] ? 0 : values[1]};
}

/// Nothing if the file does not say.
std::optional<Conversion> read_conversion(std::span<const Node* const> path, double reach,
                                          std::set<std::string>& notes) {
  const Node* class_of_data = inherited(path, "DataClass_t");
  const std::string kind = class_of_data != nullptr ? class_of_data->text() : "";
  if (kind == "NormalizedByUnknownDimensional" || kind == "NondimensionalParameter" ||
      kind == "DimensionlessConstant") {
    return {};
  }
  Conversion stated;
  if (const Node* node = path.front()->labelled("DataConversion_t")) {
    std::set<std::string> unreported;
    // The standard defines a DataConversion for this class alone.
    if (kind == "NormalizedByDimensional") {
      stated = usable_part(*node, reach, notes);
    } else if (usable_part(*node, reach, unreported) != Conversion{}) {
      notes.insert(
          "a DataConversion is ignored, as its DataClass is not NormalizedByDimensional; "
          "see mesh.scale");
    }
  }
  const std::optional<double> metres = metres_in(inherited(path, "DimensionalUnits_t"));
  if (!metres && stated == Conversion{}) return {};
  return Conversion{metres.value_or(1) * stated.factor, metres.value_or(1) * stated.offset};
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

void CoordinateUnits::convert(std::span<const Node* const> path, int axis, double reach,
                              std::span<double> values) {
  const std::optional<Conversion> declared = read_conversion(path, reach, notes_);
  if (declared && !metres_per_unit_) metres_per_unit_ = declared->factor;
  const double metres = metres_per_unit_.value_or(1);
  const auto [factor, offset] = declared.value_or(Conversion{metres, 0});
  if (!first_offsets_[axis]) {
    first_offsets_[axis] = offset / metres;
    if (offset != 0) {
      notes_.insert(fmt::format(
          "the file's DataConversion moves {} by {:.9g} of its units, {}", "xyz"[axis],
          offset / metres, applies_offsets_ ? "which is applied" : "but not under mesh.scale"));
    }
  }
  // Zones keep their places beside each other in any case.
  const double shift = offset / metres - (applies_offsets_ ? 0 : *first_offsets_[axis]);
  if (shift == 0 && factor == metres) return;
  for (double& value : values) value = shift + factor / metres * value;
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
  if (array.name == "Mach" || array.name == "Knudsen" || array.name.starts_with("fraction_")) {
    array.add(class_node("NondimensionalParameter"));
  }
  static const std::map<std::string, Exponents> by_start_of_name{
      {"Density", {1, -3, 0, 0, 0}},  {"Velocity", {0, 1, -1, 0, 0}},
      {"Temp", {0, 0, 0, 1, 0}},      {"Pressure", {1, -1, -2, 0, 0}},
      {"HeatFlux", {1, 0, -3, 0, 0}}, {"Stress", {1, -1, -2, 0, 0}}};
  for (const auto& [start, exponents] : by_start_of_name) {
    if (array.name.starts_with(start)) array.add(real_values("DimensionalExponents", exponents));
  }
}

}  // namespace rarefy::cgns

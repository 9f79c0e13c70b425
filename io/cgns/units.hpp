#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "rarefy/io/cgns/node.hpp"
#include "rarefy/io/field_file.hpp"

namespace rarefy::cgns {

/// Metres = offset + factor * value, for one array of coordinates.
struct Conversion {
  double factor = 1;
  double offset = 0;
};

/// Nothing if the file does not say. `path` runs from the array up to its base, since a node's
/// class and units hold for those below it.
std::optional<Conversion> read_conversion(std::span<const Node* const> path);

/// What a file that is written declares.
struct Declaration {
  enum class Kind { nothing, reduced, si };
  Kind kind = Kind::nothing;
  double metres_per_unit = 1;  ///< Of the coordinates, in SI.
};

// Each adds what the declaration has to say to that node.
void declare_on_base(const Declaration& declaration, Node& base);
void declare_on_coordinate(const Declaration& declaration, Node& array);
void declare_on_field(const Declaration& declaration, Node& array);

/// `write_cgns`, with units.
void write_file(const std::filesystem::path& file, const Mesh& mesh,
                std::span<const CellField> fields, const Declaration& declaration);

}  // namespace rarefy::cgns

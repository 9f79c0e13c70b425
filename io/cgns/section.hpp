#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "rarefy/core/ragged.hpp"
#include "rarefy/io/cgns/node.hpp"

namespace rarefy::cgns {

/// Codes of the standard's ElementType_t.
inline constexpr int mixed_code = 20;
inline constexpr int ngon_code = 22;
inline constexpr int nface_code = 23;

/// Where a zone's points lie among those of the whole mesh.
struct PointBlock {
  int first = 0;
  int count = 0;
  std::array<std::int64_t, 2>
      rind{};  ///< The ghost points that the file has before and after them.

  [[nodiscard]] bool is_ghost(std::int64_t number) const {
    return number < 1 ? number > -rind[0] : number > count && number <= count + rind[1];
  }

  /// The mesh's index of the zone's point `number`, counted from 1. `user` is named if it throws.
  [[nodiscard]] int index(std::int64_t number, const std::string& user) const;
};

/// The dimension of an element that is no part of its zone, but a copy of a neighbour's.
inline constexpr int ghost = -1;

/// An Elements_t node, decoded.
struct Section {
  std::string name;
  int code = 0;
  std::int64_t first = 1;  ///< The number of its first element.
  bool has_ghosts = false;
  std::vector<int> dimensions;
  Ragged<int> corners;                ///< As indices into the whole mesh. Empty for NFACE_n.
  Ragged<std::int64_t> faces;         ///< NFACE_n: element numbers. None for a ghost.
  std::vector<std::int64_t> parents;  ///< NGON_n, if given: all left cells, then all right ones.

  [[nodiscard]] std::size_t size() const { return corners.size() + faces.size(); }
  [[nodiscard]] bool contains(std::int64_t number) const {
    return number >= first && static_cast<std::size_t>(number - first) < size();
  }
};

/// The ghosts that a node has at the low and high ends of each of three indices.
std::vector<std::int64_t> read_rind(const Node& node);

/// `version` is the file's, which decides the meaning of some element codes.
Section read_section(const Node& node, const PointBlock& points, double version);

}  // namespace rarefy::cgns

#include "rarefy/io/cgns/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "rarefy/io/element_type.hpp"

namespace rarefy::cgns {
namespace {

using namespace element;

// By code. Zero nodes mark a code that is no single shape.
constexpr std::array<ElementType, 57> types{
    ElementType{},   ElementType{},   point(),           line(2),           line(3),
    triangle(3),     triangle(6),     quadrilateral(4),  quadrilateral(8),  quadrilateral(9),
    tetrahedron(4),  tetrahedron(10), pyramid(5),        pyramid(14),       prism(6),
    prism(15),       prism(18),       hexahedron(8),     hexahedron(20),    hexahedron(27),
    ElementType{},   pyramid(13),     ElementType{},     ElementType{},     line(4),
    triangle(9),     triangle(10),    quadrilateral(12), quadrilateral(16), tetrahedron(16),
    tetrahedron(20), pyramid(21),     pyramid(29),       pyramid(30),       prism(24),
    prism(38),       prism(40),       hexahedron(32),    hexahedron(56),    hexahedron(64),
    line(5),         triangle(12),    triangle(15),      quadrilateral(16), quadrilateral(25),
    tetrahedron(22), tetrahedron(34), tetrahedron(35),   pyramid(29),       pyramid(50),
    pyramid(55),     prism(33),       prism(66),         prism(75),         hexahedron(44),
    hexahedron(98),  hexahedron(125)};

constexpr int pyramid_13_code = 21;

ElementType polygon(std::size_t corners) {
  return {corners <= 2 ? 1 : 2, corners, corners};
}

class SectionReader {
 public:
  SectionReader(const Node& node, const PointBlock& points, double version)
      : node_(node),
        points_(points),
        version_(version),
        user_(fmt::format("section '{}'", node.name)),
        data_(node.required("ElementConnectivity").integers()) {}

  Section read() && {
    const auto header = node_.integers();
    const auto range = node_.required("ElementRange").integers();
    if (header.empty() || range.size() != 2 || range[1] + 1 < range[0]) refuse("a bad header");
    const std::int64_t code = modern_code(header[0]);
    const auto count = static_cast<std::size_t>(range[1] + 1 - range[0]);
    section_.name = node_.name;
    section_.first = range[0];
    const std::vector<std::int64_t> rind = read_rind(node_);
    core_ = {rind[0], range[1] + 1 - range[0] - rind[1]};
    if (code == ngon_code || code == nface_code) {
      read_lists(code == ngon_code, count);
    } else {
      for (std::size_t i = 0; i < count; ++i) {
        add(code == mixed_code ? type_in_mixed(take(1)[0]) : type_of(code));
      }
    }
    section_.code = static_cast<int>(code);
    return std::move(section_);
  }

 private:
  [[noreturn]] void refuse(std::string_view fault) const {
    throw_corrupt(fmt::format("{} has {}", user_, fault));
  }

  /// PYRA_13 did not exist before version 3.0, and stood before PYRA_14 until 3.1.
  [[nodiscard]] std::int64_t modern_code(std::int64_t code) const {
    if (version_ < 2.995) return code == pyramid_13_code ? ngon_code : code;
    if (version_ > 3.095 || code < 13 || code > pyramid_13_code) return code;
    return code == 13 ? pyramid_13_code : code - 1;
  }

  [[nodiscard]] ElementType type_of(std::int64_t code) const {
    if (code < 0 || code >= std::ssize(types) || types.at(code).nodes == 0) {
      refuse(fmt::format("elements of the unknown type {}", code));
    }
    return types.at(code);
  }

  /// Old files list a polygon of n corners among mixed elements as NGON_n + n.
  [[nodiscard]] ElementType type_in_mixed(std::int64_t code) const {
    const std::int64_t corners = code - (version_ < 2.995 ? ngon_code - 1 : ngon_code);
    if (version_ < 3.195 && corners >= 3) return polygon(corners);
    return type_of(modern_code(code));
  }

  std::span<const std::int64_t> take(std::size_t count) {
    if (count > data_.size() - position_) refuse("less connectivity than its elements need");
    position_ += count;
    return std::span(data_).subspan(position_ - count, count);
  }

  [[nodiscard]] bool next_is_rind() const {
    const auto next = static_cast<std::int64_t>(section_.size());
    return next < core_.first || next >= core_.second;
  }

  void add(const ElementType& type) {
    const auto numbers = take(type.nodes).first(type.corners);
    const bool is_ghost = next_is_rind() || std::ranges::any_of(numbers, [&](std::int64_t number) {
                            return points_.is_ghost(number);
                          });
    for (const std::int64_t number : numbers.first(is_ghost ? 0 : numbers.size())) {
      section_.corners.values.push_back(points_.index(number, user_));
    }
    section_.corners.close_row();
    section_.dimensions.push_back(is_ghost ? ghost : type.dimension);
    section_.has_ghosts = section_.has_ghosts || is_ghost;
  }

  /// The lengths are in an array of offsets if there is one, whatever the version, or else each
  /// stands before its list.
  void read_lists(bool of_points, std::size_t count) {
    const Node* offset_node = node_.named("ElementStartOffset");
    const auto offsets = offset_node != nullptr ? offset_node->integers() : decltype(data_){};
    if (offset_node != nullptr && offsets.size() <= count) refuse("too few offsets");
    for (std::size_t i = 0; i < count; ++i) {
      const std::int64_t length = offsets.empty() ? take(1)[0] : offsets[i + 1] - offsets[i];
      if (length < 2) refuse(fmt::format("an element of length {}", length));
      if (of_points) {
        add(polygon(length));
      } else {
        section_.has_ghosts = section_.has_ghosts || next_is_rind();
        section_.faces.append_row(take(length).first(next_is_rind() ? 0 : length));
      }
    }
    const Node* parents = node_.named("ParentElements");
    if (parents == nullptr) parents = node_.named("ParentData");
    if (of_points && parents != nullptr) section_.parents = parents->integers();
  }

  const Node& node_;
  PointBlock points_;
  double version_;
  std::string user_;
  std::vector<std::int64_t> data_;
  std::size_t position_ = 0;
  std::pair<std::int64_t, std::int64_t> core_;  ///< The first element, and the end, between rinds.
  Section section_;
};

}  // namespace

int PointBlock::index(std::int64_t number, const std::string& user) const {
  if (number < 1 || number > count) {
    throw_corrupt(fmt::format("{} uses point {}, which is out of range: its zone has {} points",
                              user, number, count));
  }
  return first + static_cast<int>(number - 1);
}

std::vector<std::int64_t> read_rind(const Node& node) {
  const Node* rind = node.labelled("Rind_t");
  auto layers = rind != nullptr ? rind->integers() : std::vector<std::int64_t>{};
  layers.resize(6);
  for (std::int64_t& count : layers) count = std::clamp<std::int64_t>(count, 0, 1 << 29);
  return layers;
}

Section read_section(const Node& node, const PointBlock& points, double version) {
  return SectionReader(node, points, version).read();
}

}  // namespace rarefy::cgns

#include "rarefy/io/gmsh/reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/io/gmsh/element_types.hpp"
#include "rarefy/io/gmsh/model.hpp"
#include "rarefy/io/gmsh/scanner.hpp"
#include "rarefy/mesh/geometry.hpp"

namespace rarefy::gmsh {
namespace {

class Reader {
 public:
  explicit Reader(std::string_view contents) : in_(contents) {}

  Model read() && {
    for (auto name = in_.open_section(); !name.empty(); name = in_.open_section()) {
      if (name == "MeshFormat") {
        read_format();
      } else if (name == "PhysicalNames") {
        read_group_names();
      } else if (!is_version_2_ && (name == "Entities" || name == "PartitionedEntities")) {
        read_entities(name != "Entities");
      } else if (name == "Nodes" || name == "ParametricNodes") {
        is_version_2_ ? read_nodes_2(name != "Nodes") : read_nodes_4();
      } else if (name == "Elements") {
        is_version_2_ ? read_elements_2() : read_elements_4();
      } else {
        in_.skip_section();
      }
      in_.close_section();
    }
    return std::move(model_);
  }

 private:
  std::size_t count() { return in_.checked_count(in_.size()); }

  std::size_t count_on_own_line() {
    const std::size_t items = in_.checked_count(in_.text_integer());
    in_.rest_of_line();
    return items;
  }

  void skip_integers(std::size_t items) {
    for (; items > 0; --items) in_.integer();
  }
  void skip_reals(std::int64_t items) {
    for (; items > 0; --items) in_.real();
  }

  void read_format() {
    const std::string_view version = in_.word();
    is_version_2_ = version == "2" || version.starts_with("2.");
    if (!is_version_2_ && version != "4.1") {
      throw_bad_input(
          fmt::format("it has Gmsh format {}. Save it as version 4.1 or 2.2 (gmsh -format msh41)",
                      version.substr(0, 10)));
    }
    const bool is_binary = in_.text_integer() != 0;
    const std::int64_t size_bytes = in_.text_integer();
    in_.rest_of_line();
    if (!is_binary) return;
    if (size_bytes != 8 && (is_version_2_ || size_bytes != 4)) in_.refuse("the data size is wrong");
    in_.start_binary(size_bytes);
  }

  void read_group_names() {
    for (std::size_t left = count_on_own_line(); left > 0; --left) {
      const DimensionAndTag group{in_.text_integer(), in_.text_integer()};
      const std::string_view line = in_.rest_of_line();
      const std::size_t open = line.find('"');
      const std::size_t close = line.rfind('"');
      if (open == close) in_.refuse("expected a name in quotes");
      model_.group_names[group] = line.substr(open + 1, close - open - 1);
    }
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_.size();
      skip_integers(2 * count());  // Ghost entities.
    }
    const std::array<std::size_t, 4> counts{count(), count(), count(), count()};
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::size_t i = 0; i < counts.at(dimension); ++i) read_entity(dimension, partitioned);
    }
  }

  void read_entity(int dimension, bool partitioned) {
    const std::int64_t tag = in_.integer();
    // The cut between two partitions has the groups of its parent, which are of another dimension.
    bool is_cut = false;
    if (partitioned) {
      is_cut = in_.integer() != dimension;
      in_.integer();
      skip_integers(count());
    }
    skip_reals(dimension == 0 ? 3 : 6);
    std::vector<std::int64_t> groups;
    for (std::size_t left = count(); left > 0; --left) groups.push_back(in_.integer());
    if (!is_cut) entity_groups_[{dimension, tag}] = groups;
    if (dimension > 0) skip_integers(count());
  }

  void read_point(std::int64_t tag) {
    const Vec3 point{in_.real(), in_.real(), in_.real()};
    if (!std::isfinite(norm(point))) {
      in_.refuse(fmt::format("node {} is at {}", tag, point_text(point, 3)));
    }
    model_.nodes.emplace_back(tag, static_cast<int>(model_.points.size()));
    model_.points.push_back(point);
  }

  void read_nodes_2(bool parametric) {
    for (std::size_t left = count_on_own_line(); left > 0; --left) {
      read_point(in_.integer());
      if (!parametric) continue;
      const std::int64_t dimension = in_.integer();
      in_.integer();
      skip_reals(dimension % 3);
    }
  }

  /// The totals and the range of tags that follow are not needed, and so not trusted.
  std::size_t block_count() {
    const std::size_t blocks = count();
    for (int i = 0; i < 3; ++i) in_.size();
    return blocks;
  }

  void read_nodes_4() {
    for (std::size_t left = block_count(); left > 0; --left) {
      const DimensionAndTag entity{in_.integer(), in_.integer()};
      const bool parametric = in_.integer() != 0;
      std::vector<std::int64_t> tags;
      for (std::size_t nodes = count(); nodes > 0; --nodes) tags.push_back(in_.size());
      for (const std::int64_t tag : tags) {
        read_point(tag);
        if (parametric) skip_reals(entity.first);
      }
    }
  }

  ElementType read_type() {
    const std::int64_t code = in_.integer();
    if (const auto type = element_type(code)) return *type;
    throw_bad_input(fmt::format(
        "it has elements of the unknown type {}. Export it again, with gmsh -order 1", code));
  }

  void read_corners(const ElementType& type, std::int64_t tag, std::int64_t group) {
    ElementList& list = model_.elements.at(type.dimension);
    for (std::size_t node = 0; node < type.nodes; ++node) {
      const std::int64_t number = is_version_2_ ? in_.integer() : in_.size();
      if (node < type.corners) list.corners.values.push_back(number);
    }
    list.corners.close_row();
    list.tags.push_back(tag);
    list.groups.push_back(group);
  }

  /// Of an element's attributes in version 2, the first is its physical group.
  std::int64_t read_group(std::size_t attributes) {
    if (attributes == 0) return no_group;
    const std::int64_t group = std::abs(in_.integer());
    skip_integers(attributes - 1);
    return group;
  }

  void read_elements_2() {
    for (std::size_t left = count_on_own_line(); left > 0;) {
      const std::int64_t text_tag = in_.is_binary() ? 0 : in_.integer();
      const ElementType type = read_type();
      const std::size_t run = in_.is_binary() ? in_.checked_count(in_.integer()) : 1;
      const std::size_t attributes = in_.checked_count(in_.integer());
      if (run > left) in_.refuse("there are more elements than its header says");
      for (std::size_t i = 0; i < run; ++i) {
        const std::int64_t tag = in_.is_binary() ? in_.integer() : text_tag;
        read_corners(type, tag, read_group(attributes));
      }
      left -= run;
    }
  }

  void read_elements_4() {
    for (std::size_t left = block_count(); left > 0; --left) {
      const DimensionAndTag entity{in_.integer(), in_.integer()};
      const ElementType type = read_type();
      const std::vector<std::int64_t>& groups = entity_groups_[entity];
      ElementList& list = model_.elements.at(type.dimension);
      for (std::size_t elements = count(); elements > 0; --elements) {
        for (std::size_t i = 1; i < groups.size() && type.dimension < 3; ++i) {
          list.further_groups.emplace_back(list.tags.size(), groups[i]);
        }
        read_corners(type, in_.size(), groups.empty() ? no_group : groups[0]);
      }
    }
  }

  Scanner in_;
  bool is_version_2_ = true;
  std::map<DimensionAndTag, std::vector<std::int64_t>> entity_groups_;
  Model model_;
};

}  // namespace

MeshElements read_elements(std::string_view contents) {
  return elements_of(Reader(contents).read());
}

}  // namespace rarefy::gmsh

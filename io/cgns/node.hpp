#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rarefy::cgns {

/// A node of a CGNS file, in memory, with those below it.
struct Node {
  std::string name;
  std::string label;
  std::string type = "MT";  ///< MT (no data), C1, I4, I8, U4, U8, R4 or R8.
  std::vector<int> dimensions{};
  std::string bytes{};
  std::vector<Node> children{};

  /// These two convert from any width, and throw if the data is of another kind.
  [[nodiscard]] std::vector<std::int64_t> integers() const;
  [[nodiscard]] std::vector<double> reals() const;
  /// Without padding.
  [[nodiscard]] std::string text() const;

  /// The first such child, or null.
  [[nodiscard]] const Node* named(std::string_view child_name) const;
  [[nodiscard]] const Node* labelled(std::string_view child_label) const;
  [[nodiscard]] std::vector<const Node*> all_labelled(std::string_view child_label) const;
  /// Throws if there is no such child.
  [[nodiscard]] const Node& required(std::string_view child_name) const;

  /// The reference lasts until the next child is added.
  Node& add(Node child);
};

Node text_node(std::string name, std::string label, std::string_view text);
/// With no `dimensions` the array is one-dimensional.
Node integer_node(std::string name, std::string label, const std::vector<int>& values,
                  std::vector<int> dimensions = {});
Node real_node(std::string name, std::span<const double> values);
Node version_node(float version);

/// Throws a bad-input Error that adds the cure to `fault`.
[[noreturn]] void throw_corrupt(const std::string& fault);

/// Reads the nodes that describe the mesh of the first base that has a zone. The node API is used
/// since the mid-level one refuses or misreads files of other versions than its own.
Node read_tree(const std::filesystem::path& file);

enum class Container { hdf5, adf };

/// Writes the children of `root`, aside and then in place.
void write_tree(const std::filesystem::path& file, const Node& root,
                Container container = Container::hdf5);

}  // namespace rarefy::cgns

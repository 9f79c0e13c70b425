#include "rarefy/io/cgns/node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "rarefy/core/error.hpp"

namespace rarefy::cgns {
namespace {

template <class Stored, class Wanted>
std::vector<Wanted> convert(const std::string& bytes) {
  std::vector<Wanted> values(bytes.size() / sizeof(Stored));
  for (std::size_t i = 0; i < values.size(); ++i) {
    Stored value{};
    std::memcpy(&value, &bytes[i * sizeof(Stored)], sizeof(Stored));
    values[i] = static_cast<Wanted>(value);
  }
  return values;
}

template <class T>
Node array_node(std::string name, std::string label, const char* type, std::span<const T> values) {
  std::string bytes(values.size_bytes(), '\0');
  if (!values.empty()) std::memcpy(bytes.data(), values.data(), bytes.size());
  return {
      std::move(name), std::move(label), type, {static_cast<int>(values.size())}, std::move(bytes)};
}

}  // namespace

std::vector<std::int64_t> Node::integers() const {
  if (type == "I4" || type == "U4") return convert<std::int32_t, std::int64_t>(bytes);
  if (type == "I8" || type == "U8") {
    auto values = convert<std::int64_t, std::int64_t>(bytes);
    // With this bound, sums and differences of a file's integers cannot overflow.
    constexpr std::int64_t bound = std::int64_t{1} << 60U;
    for (std::int64_t& value : values) value = std::clamp(value, -bound, bound);
    return values;
  }
  if (type == "MT") return {};
  throw_corrupt(fmt::format("node '{}' should hold integers but has type {}", name, type));
}

std::vector<double> Node::reals() const {
  if (type == "R4") return convert<float, double>(bytes);
  if (type == "R8") return convert<double, double>(bytes);
  throw_corrupt(fmt::format("node '{}' should hold real numbers but has type {}", name, type));
}

std::string Node::text() const {
  if (type != "C1") return {};
  std::string text = bytes.substr(0, bytes.find('\0'));
  text.erase(text.find_last_not_of(' ') + 1);
  return text;
}

const Node* Node::named(std::string_view child_name) const {
  const auto found = std::ranges::find(children, child_name, &Node::name);
  return found == children.end() ? nullptr : &*found;
}

const Node* Node::labelled(std::string_view child_label) const {
  const auto found = std::ranges::find(children, child_label, &Node::label);
  return found == children.end() ? nullptr : &*found;
}

std::vector<const Node*> Node::all_labelled(std::string_view child_label) const {
  std::vector<const Node*> found;
  for (const Node& child : children) {
    if (child.label == child_label) found.push_back(&child);
  }
  return found;
}

const Node& Node::required(std::string_view child_name) const {
  if (const Node* child = named(child_name)) return *child;
  throw_corrupt(fmt::format("node '{}' has no {}", name, child_name));
}

Node& Node::add(Node child) {
  return children.emplace_back(std::move(child));
}

Node text_node(std::string name, std::string label, std::string_view text) {
  return array_node<char>(std::move(name), std::move(label), "C1", text);
}

Node integer_node(std::string name, std::string label, const std::vector<int>& values,
                  std::vector<int> dimensions) {
  Node node = array_node<int>(std::move(name), std::move(label), "I4", values);
  if (!dimensions.empty()) node.dimensions = std::move(dimensions);
  return node;
}

Node real_node(std::string name, std::span<const double> values) {
  return array_node(std::move(name), "DataArray_t", "R8", values);
}

Node version_node(float version) {
  return array_node<float>("CGNSLibraryVersion", "CGNSLibraryVersion_t", "R4", {&version, 1});
}

void throw_corrupt(const std::string& fault) {
  throw_bad_input(fault + ". The file is truncated or corrupt: copy or export it again");
}

}  // namespace rarefy::cgns

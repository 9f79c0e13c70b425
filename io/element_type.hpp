#pragma once

#include <cstddef>

namespace rarefy {

/// A kind of element in a mesh file. Its corners are its first nodes; the rest curve it, and are
/// not used.
struct ElementType {
  int dimension = 0;
  std::size_t corners = 0;
  std::size_t nodes = 0;
};

namespace element {

constexpr ElementType point() {
  return {0, 1, 1};
}
constexpr ElementType line(std::size_t nodes) {
  return {1, 2, nodes};
}
constexpr ElementType triangle(std::size_t nodes) {
  return {2, 3, nodes};
}
constexpr ElementType quadrilateral(std::size_t nodes) {
  return {2, 4, nodes};
}
constexpr ElementType tetrahedron(std::size_t nodes) {
  return {3, 4, nodes};
}
constexpr ElementType pyramid(std::size_t nodes) {
  return {3, 5, nodes};
}
constexpr ElementType prism(std::size_t nodes) {
  return {3, 6, nodes};
}
constexpr ElementType hexahedron(std::size_t nodes) {
  return {3, 8, nodes};
}

}  // namespace element
}  // namespace rarefy

#include "rarefy/io/gmsh/element_types.hpp"

#include <map>
#include <vector>

namespace rarefy::gmsh {
namespace {

struct Family {
  ElementType (*with_nodes)(std::size_t);
  std::size_t edges;
  std::size_t (*complete_nodes)(std::size_t along_edge);
  std::vector<int> complete_codes;    ///< From order 1.
  std::vector<int> incomplete_codes;  ///< From order 2. These have nodes on their edges alone.
};

std::map<std::int64_t, ElementType> all_types() {
  using namespace element;
  using Count = std::size_t;
  const std::vector<Family> families{
      {line, 1, [](Count n) { return n; }, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {}},
      {triangle,
       3,
       [](Count n) { return n * (n + 1) / 2; },
       {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
       {9, 20, 22, 24, 52, 53, 54, 55, 56}},
      {quadrilateral,
       4,
       [](Count n) { return n * n; },
       {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
       {16, 39, 40, 41, 57, 58, 59, 60, 61}},
      {tetrahedron,
       6,
       [](Count n) { return n * (n + 1) * (n + 2) / 6; },
       {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
       {11, 137, 32, 33, 79, 80, 81, 82, 83}},
      {pyramid,
       8,
       [](Count n) { return n * (n + 1) * (2 * n + 1) / 6; },
       {7, 14, 118, 119, 120, 121, 122, 123, 124},
       {19, 125, 126, 127, 128, 129, 130, 131}},
      {prism,
       9,
       [](Count n) { return n * n * (n + 1) / 2; },
       {6, 13, 90, 91, 106, 107, 108, 109, 110},
       {18, 111, 112, 113, 114, 115, 116, 117}},
      {hexahedron,
       12,
       [](Count n) { return n * n * n; },
       {5, 12, 92, 93, 94, 95, 96, 97, 98},
       {17, 99, 100, 101, 102, 103, 104, 105}}};
  std::map<std::int64_t, ElementType> types{{15, point()}};
  for (const Family& family : families) {
    for (Count i = 0; i < family.complete_codes.size(); ++i) {
      types[family.complete_codes[i]] = family.with_nodes(family.complete_nodes(i + 2));
    }
    for (Count i = 0; i < family.incomplete_codes.size(); ++i) {
      types[family.incomplete_codes[i]] =
          family.with_nodes(family.complete_nodes(2) + (i + 1) * family.edges);
    }
  }
  return types;
}

}  // namespace

std::optional<ElementType> element_type(std::int64_t code) {
  static const std::map<std::int64_t, ElementType> types = all_types();
  const auto found = types.find(code);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace rarefy::gmsh

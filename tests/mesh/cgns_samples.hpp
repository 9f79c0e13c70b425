#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/cgns/node.hpp"

namespace rarefy {

/// A small file with a habit of some mesh generator, and what it must be read as.
struct CgnsSample {
  std::string habit;
  cgns::Node root;
  int dimension = 2;
  std::size_t cells = 0;
  double volume = 0;
  std::map<std::string, int> patches;
  /// The patches when the case gives a condition to "wall" and "plate", if those differ.
  std::map<std::string, int> patches_when_cut{};
  std::optional<double> metres_per_unit{};
};

std::vector<CgnsSample> cgns_samples();

}  // namespace rarefy

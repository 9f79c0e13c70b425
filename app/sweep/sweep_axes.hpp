#pragma once

#include <string>
#include <vector>

#include "command.hpp"
#include "rarefy/parallel/communicator.hpp"

namespace rarefy {

struct SweepValue {
  std::string typed;
  std::string shown{};            ///< For the table: in the case's units, if it has `numbers`.
  std::vector<double> numbers{};  ///< Empty unless it is a number or a vector.
};

/// One --vary option.
struct SweepAxis {
  std::string key;
  std::vector<SweepValue> values;
};

/// Refuses a malformed --vary, but leaves the faults of the case to its runs. Collective.
std::vector<SweepAxis> read_axes(const Arguments& arguments, const Communicator& communicator);

}  // namespace rarefy

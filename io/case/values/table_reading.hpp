#pragma once

#include "rarefy/io/case/values/data_table.hpp"
#include "rarefy/io/case/values/section.hpp"

namespace rarefy {

/// What a key wants of a CSV file.
struct TableRequest {
  std::string key;
  Range range;
  bool allows_units = false;
  std::string unit{};    ///< Of the values, in place of the header's.
  std::string column{};  ///< The name of the values, if there are others.
  int components = 1;    ///< Otherwise, so many columns follow the variables.
};

struct TableReading {
  std::vector<DataTable> components;  ///< In SI, if the file has units.
  bool is_amount = false;
  std::vector<std::string> doubts{};
};

/// Throws a bad-input Error whose message goes on from the key.
TableReading read_table(std::string_view bytes, const TableRequest& request);

}  // namespace rarefy

#include "rarefy/io/hdf5_start.hpp"

#include <hdf5.h>

#include <cstdlib>
#include <string_view>

namespace rarefy {

void start_hdf5() {
  // The variable is the only way into the files that CGNS opens, and overrides all other settings.
  constexpr const char* variable = "HDF5_USE_FILE_LOCKING";
  const char* value = std::getenv(variable);
  if (value == nullptr || std::string_view(value) != "FALSE") setenv(variable, "FALSE", 1);
  H5open();
}

}  // namespace rarefy

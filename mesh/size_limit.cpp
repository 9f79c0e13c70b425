#include "rarefy/mesh/size_limit.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "rarefy/core/error.hpp"

namespace rarefy {

double machine_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

void check_mesh_size(double cells, int dimension) {
  constexpr double gigabyte = 1e9;
  const double needed = cells * (dimension == 2 ? 550 : 900) / gigabyte;
  const double present = machine_memory() / gigabyte;
  if (cells <= most_cells && needed <= present) return;
  throw_bad_input(fmt::format(
      "a mesh of {:.0f} cells needs about {:.3g} GB of memory to build; this machine has {:.3g} "
      "GB, and the limit is {:.0f} cells. Use fewer cells",
      cells, needed, present, most_cells));
}

}  // namespace rarefy

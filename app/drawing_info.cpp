#include "drawing_info.hpp"

#include <fmt/format.h>

namespace rarefy {

void print_inventory(const Inventory& inventory) {
  constexpr std::size_t most_listed = 40;
  const double size = diagonal_of(inventory.bounds);
  const auto place = [size](Vec3 point) {
    for (double& value : point.components) value = std::abs(value) < 1e-7 * size ? 0 : value;
    return fmt::format("[{:.5g}, {:.5g}, {:.5g}]", point[0], point[1], point[2]);
  };
  fmt::print("unit        {}\n", inventory.metres_per_unit
                                     ? fmt::format("{:.9g} m", *inventory.metres_per_unit)
                                     : "none is declared, so an SI case needs mesh.scale");
  fmt::print("extent      {} to {}\n", place(lower_of(inventory.bounds)),
             place(upper_of(inventory.bounds)));
  fmt::print("facets      {}\nshells      {}\n", inventory.facets, inventory.defects.shells);
  fmt::print("volume      {}\n", inventory.volume ? fmt::format("{:.6g}", *inventory.volume)
                                                  : "none: it is open, so gas can only be outside");
  fmt::print("faces       {}\n", inventory.faces.size());
  for (std::size_t k = 0; k < std::min(most_listed, inventory.faces.size()); ++k) {
    const Inventory::SmoothFace& face = inventory.faces[k];
    fmt::print("  {:>3}  area {:<11.5g} near = {}{}\n", k + 1, face.area, place(face.point),
               face.name.empty() ? "" : "  in " + face.name);
  }
  if (inventory.faces.size() > most_listed)
    fmt::print("       --json lists the smaller ones too\n");
  if (inventory.remarks.empty()) fmt::print("defects     none\n");
  for (const std::string& remark : inventory.remarks) fmt::print("defect      {}\n", remark);
}

}  // namespace rarefy

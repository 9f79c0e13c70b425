#pragma once

#include "rarefy/io/drawing/inventory.hpp"

namespace rarefy {

/// A drawing's unit, size, faces and defects.
void print_inventory(const Inventory& inventory);

}  // namespace rarefy

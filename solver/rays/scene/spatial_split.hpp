#pragma once

#include <algorithm>
#include <span>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

/// Puts first the `count` items that lie lowest along the longest extent of them all.
template <class Item, class Place>
void split_in_space(std::span<Item> items, std::size_t count, const Place& place_of) {
  const auto along = [&](int axis) {
    return [&place_of, axis](const Item& item) { return place_of(item)[axis]; };
  };
  const int axis = std::ranges::max(std::array{0, 1, 2}, {}, [&](int trial) {
    const auto [low, high] = std::ranges::minmax(items, {}, along(trial));
    return along(trial)(high) - along(trial)(low);
  });
  std::ranges::nth_element(items, items.begin() + static_cast<std::ptrdiff_t>(count), {},
                           along(axis));
}

}  // namespace rarefy

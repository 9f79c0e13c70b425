#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

namespace rarefy {

/// Groups of indices, each known by its lowest.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : links_(size) {
    std::iota(links_.begin(), links_.end(), 0);
  }

  int find(int index) {
    while (links_[index] != index) index = links_[index] = links_[links_[index]];
    return index;
  }

  void join(int a, int b) {
    const int first = find(a);
    const int second = find(b);
    links_[std::max(first, second)] = std::min(first, second);
  }

 private:
  std::vector<int> links_;
};

}  // namespace rarefy

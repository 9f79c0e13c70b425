#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

namespace rarefy {

template <std::size_t Axes>
struct Box {
  std::array<double, Axes> low;
  std::array<double, Axes> high;

  /// It starts empty.
  Box() {
    low.fill(std::numeric_limits<double>::infinity());
    high.fill(-std::numeric_limits<double>::infinity());
  }

  void extend(std::size_t axis, double value) {
    low[axis] = std::min(low[axis], value);
    high[axis] = std::max(high[axis], value);
  }

  [[nodiscard]] bool meets(const Box& other) const {
    for (std::size_t axis = 0; axis < Axes; ++axis) {
      if (low[axis] > other.high[axis] || other.low[axis] > high[axis]) return false;
    }
    return true;
  }
};

/// Finds the boxes that meet another. They are halved again and again along the axis on which
/// their centres spread most.
template <std::size_t Axes>
class BoxTree {
 public:
  explicit BoxTree(std::vector<Box<Axes>> boxes)
      : boxes_(std::move(boxes)), order_(boxes_.size()), bounds_(boxes_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    divide(0, order_.size());
  }

  /// Calls `visit` with the index of each.
  template <class Visit>
  void for_each_meeting(const Box<Axes>& box, const Visit& visit) const {
    search(0, order_.size(), box, visit);
  }

  /// Branch and bound. `floor(box)` is no more than the cost of anything within a box.
  /// `visit(index)` is called for each box whose floor is under `best`, which it may lower.
  template <class Floor, class Visit>
  void minimise(const double& best, const Floor& floor, const Visit& visit) const {
    descend(0, order_.size(), best, floor, visit);
  }

 private:
  void divide(std::size_t first, std::size_t end) {
    if (first == end) return;
    const std::size_t middle = std::midpoint(first, end - 1);
    const auto centre = [&](std::size_t box, std::size_t axis) {
      return boxes_[box].low[axis] + boxes_[box].high[axis];
    };
    Box<Axes> centres;
    std::size_t widest = 0;
    for (std::size_t axis = 0; axis < Axes; ++axis) {
      for (std::size_t i = first; i < end; ++i) {
        centres.extend(axis, centre(order_[i], axis));
        bounds_[middle].extend(axis, boxes_[order_[i]].low[axis]);
        bounds_[middle].extend(axis, boxes_[order_[i]].high[axis]);
      }
      const auto spread = [&](std::size_t a) { return centres.high[a] - centres.low[a]; };
      if (spread(axis) > spread(widest)) widest = axis;
    }
    std::nth_element(
        order_.data() + first, order_.data() + middle, order_.data() + end,
        [&](std::size_t a, std::size_t b) { return centre(a, widest) < centre(b, widest); });
    divide(first, middle);
    divide(middle + 1, end);
  }

  template <class Visit>
  void search(std::size_t first, std::size_t end, const Box<Axes>& box, const Visit& visit) const {
    if (first == end) return;
    const std::size_t middle = std::midpoint(first, end - 1);
    if (!bounds_[middle].meets(box)) return;
    if (boxes_[order_[middle]].meets(box)) visit(order_[middle]);
    search(first, middle, box, visit);
    search(middle + 1, end, box, visit);
  }

  template <class Floor, class Visit>
  void descend(std::size_t first, std::size_t end, const double& best, const Floor& floor,
               const Visit& visit) const {
    if (first == end) return;
    const std::size_t middle = std::midpoint(first, end - 1);
    if (floor(boxes_[order_[middle]]) < best) visit(order_[middle]);
    const std::array<std::size_t, 2> starts{first, middle + 1};
    const std::array<std::size_t, 2> ends{middle, end};
    const auto floor_of = [&](std::size_t half) {
      return starts[half] == ends[half]
                 ? std::numeric_limits<double>::infinity()
                 : floor(bounds_[std::midpoint(starts[half], ends[half] - 1)]);
    };
    const std::array floors{floor_of(0), floor_of(1)};
    const std::size_t lower = floors[1] < floors[0] ? 1 : 0;
    for (const std::size_t half : {lower, 1 - lower}) {
      if (floors[half] < best) descend(starts[half], ends[half], best, floor, visit);
    }
  }

  std::vector<Box<Axes>> boxes_;
  std::vector<std::size_t> order_;
  std::vector<Box<Axes>> bounds_;  ///< Of each run of `order_`, at its middle.
};

}  // namespace rarefy

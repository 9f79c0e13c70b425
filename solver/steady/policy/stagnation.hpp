#pragma once

#include <limits>

namespace rarefy {

/// Counts the iterations since the residual last fell by some factor.
class StagnationCounter {
 public:
  explicit StagnationCounter(double factor) : factor_(factor) {}
  void note(double residual) {
    ++waited_;
    if (residual < factor_ * best_) {
      best_ = residual;
      waited_ = 0;
    }
  }
  void forget() { best_ = std::numeric_limits<double>::infinity(); }
  [[nodiscard]] int waited() const { return waited_; }

 private:
  double factor_;
  double best_ = std::numeric_limits<double>::infinity();
  int waited_ = 0;
};

}  // namespace rarefy

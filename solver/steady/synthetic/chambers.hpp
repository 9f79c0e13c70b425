#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "rarefy/solver/transport/discretisation.hpp"

namespace rarefy {

/// The connected parts of the mesh that no gas enters or leaves. The steady equations leave their
/// mass free, so the solver must hold it. The constructor and `totals` are collective.
class Chambers {
 public:
  static constexpr int open = -1;

  explicit Chambers(const Discretisation& flow);

  [[nodiscard]] std::size_t count() const { return count_; }
  /// Of all the connected parts, the open ones too.
  [[nodiscard]] std::size_t part_count() const { return chamber_of_.size(); }
  [[nodiscard]] int part_of(int cell) const { return part_of_[cell]; }
  /// For an owned cell: its chamber, or `open`.
  [[nodiscard]] int of(int cell) const { return chamber_of_[part_of_[cell]]; }
  [[nodiscard]] bool fill_the_mesh() const { return fill_the_mesh_; }
  /// Whether some chamber has no wall that holds its temperature, which leaves its energy free as
  /// well.
  [[nodiscard]] bool any_is_isolated() const { return any_is_isolated_; }

  /// Whether some part is open through outflows alone, which leaves its density free.
  [[nodiscard]] bool any_is_adrift() const { return any_is_adrift_; }

  /// Whether an owned cell's part has its density from the balance of what walls give off and what
  /// is lost.
  [[nodiscard]] bool is_fed(int cell) const { return is_fed_[part_of_[cell]]; }
  /// Whether gas is given off in some part that loses none.
  [[nodiscard]] bool any_fills_up() const { return any_fills_up_; }

  /// The gas that feeds an owned cell's part: the highest density beyond its openings, with their
  /// mean velocity and temperature, or else that balance for a uniform gas. The density is zero
  /// for a vacuum, and negative if nothing sets one.
  [[nodiscard]] const GasState& supply(int cell) const { return supplies_[part_of_[cell]]; }

  /// Whether that of any part is denser than this.
  [[nodiscard]] bool feeds_above(double density) const {
    return std::ranges::any_of(supplies_,
                               [&](const GasState& gas) { return gas.density > density; });
  }

  /// For each chamber, the integral of a function of the owned cell.
  [[nodiscard]] std::vector<double> totals(const std::function<double(int)>& density) const;

 private:
  const Subdomain& mesh_;
  std::vector<int> part_of_;
  // For each part.
  std::vector<int> chamber_of_;
  std::vector<bool> is_fed_;
  std::vector<GasState> supplies_;
  std::size_t count_ = 0;
  bool fill_the_mesh_ = true;
  bool any_is_isolated_ = false;
  bool any_is_adrift_ = false;
  bool any_fills_up_ = false;
};

}  // namespace rarefy

#pragma once

#include <Eigen/Core>
#include <array>
#include <functional>
#include <span>
#include <vector>

#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/solver/steady/ordinates/ordinates.hpp"

namespace rarefy {

/// The first two moments over the ordinates: density times speed, and mass flux.
struct AngularMoments {
  double scalar = 0;
  Vec3 current;
};

/// First-order upwind transport of one speed, with an order of the cells for each ordinate, so that
/// no mass is lost. What is read before it has been found is *lagged*, and comes from the caller:
/// values of other ranks, and those across a periodic pair, in a cycle or at a mirror.
class OrdinateSweep {
 public:
  struct Slot {
    int cell;
    int ordinate;
    double mass;  ///< What a unit of its value carries into cells that read it early.
  };
  /// A boundary face. `is_lagged` says that the caller will read what leaves through it.
  struct Exit {
    int face;
    bool is_lagged;
  };
  struct Sources {
    std::span<const double> extinctions;       ///< For each owned cell, times its volume.
    std::span<const AngularMoments> emission;  ///< The same.
    std::span<const double> entering;          ///< For each ordinate, at each exit.
  };
  struct Results {
    std::span<double> lagged;
    std::span<AngularMoments> moments;  ///< For each owned cell; or empty, if they are not wanted.
    std::span<double> arrivals;         ///< The mass flux at each exit.
  };

  /// Collective.
  OrdinateSweep(const Subdomain& mesh, std::span<const Ordinate> ordinates,
                std::span<const Exit> exits);

  [[nodiscard]] std::span<const Slot> slots() const { return slots_; }
  /// Takes a value for each slot. Every rank calls it.
  void set_lagged(std::span<const double> values);
  /// Those of a cell, for each ordinate.
  [[nodiscard]] const double* lagged(int cell) const { return &lagged_[cell * ordinates_.size()]; }
  void run(const Sources& sources, const Results& results);

 private:
  /// Four faces of a cell, as one vector. Those that it lacks have no area.
  struct Links {
    std::array<Eigen::Array4d, 3> areas;  ///< Along the outward normals, for each axis.
    std::array<int, 4> others;            ///< Cells, or after the reconstructed ones exits.

    [[nodiscard]] Eigen::Array4d flows(const Vec3& direction) const {
      return areas[0] * direction[0] + areas[1] * direction[1] + areas[2] * direction[2];
    }
  };

  void add_links();
  void add_slots(int ordinate);
  void solve_cells(int index, const Sources& sources);

  const Subdomain& mesh_;
  std::span<const Ordinate> ordinates_;
  std::vector<Exit> exits_;
  HaloExchange halo_;
  Vec3 inverse_spread_;  ///< One over the mean square of each component of the directions.
  Ragged<Links> links_;
  std::vector<double> hoops_;  ///< About an axis, a cell's volume over its radius.
  std::vector<std::vector<int>> orders_;
  std::vector<Slot> slots_;
  std::vector<double> lagged_;
  // Of the ordinate in hand and the one before it, for each cell and exit.
  std::vector<double> values_;
  std::vector<double> before_;
};

}  // namespace rarefy

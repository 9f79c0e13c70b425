#pragma once

#include <span>
#include <vector>

#include "rarefy/io/results/solution.hpp"

namespace rarefy {

/// Interpolates cell fields to the points of a line, to second order. Every call is collective.
class LineSampler {
 public:
  /// `subdomain` must outlive the sampler.
  LineSampler(const Subdomain& subdomain, SampledLine line);

  [[nodiscard]] bool meets_gas() const;
  /// The points that lie in the gas. `fields` is of every local cell; see `with_halo`.
  [[nodiscard]] std::vector<Sample> sample(std::span<const CellFields> fields) const;

 private:
  struct Hit {
    int point;
    int cell;
  };

  /// Finds the cells, each grown by `slack` times its size, of the points that have none yet.
  void locate(double slack);

  const Subdomain* subdomain_;
  SampledLine line_;
  std::vector<Hit> hits_;            ///< On this rank.
  std::vector<double> cell_counts_;  ///< Of each point, over all ranks.
};

/// Extends the fields of the owned cells to the halo. Collective.
std::vector<CellFields> with_halo(const Subdomain& subdomain, std::vector<CellFields> owned);

}  // namespace rarefy

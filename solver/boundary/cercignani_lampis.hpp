#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "rarefy/solver/kernels/kernels.hpp"
#include "rarefy/solver/problem.hpp"

namespace rarefy {

/// Cercignani and Lampis's law of scattering, on any velocity set and with nothing stored for a
/// face.
///
/// The law shrinks a velocity and blurs it by a Gaussian: in one dimension for each tangential
/// component, and in two for the normal one. Half of the blur takes the arriving flux to an even
/// lattice in the wall's frame, and the other half from there to the set's nodes. Each half reaches
/// only the nearest points. Unresolved energy is accommodated as tangential energy is.
class CercignaniLampisKernel {
 public:
  CercignaniLampisKernel(const VelocityGrid& grid, const CercignaniLampis& law);

  /// Fills the velocities that enter the gas with what becomes of those that leave it, less
  /// `known`.
  void apply(double* values, const GasState& wall, const Vec3& normal, const WeightedBlock& known);

  [[nodiscard]] double tangential_accommodation() const { return law_.tangential; }
  [[nodiscard]] double energy_accommodation() const;
  [[nodiscard]] double least_accommodation() const {
    return std::min(law_.tangential, energy_accommodation());
  }

 private:
  static constexpr int window = 8;
  /// The lattice points near a velocity, along the normal and each tangent.
  struct Footprint {
    std::size_t node;
    std::array<int, 3> first;
    std::array<std::array<double, window>, 3> weights;
  };

  [[nodiscard]] Footprint locate(std::size_t node, const Vec3& place, bool is_arriving) const;
  void find_footprints(const double* values, const GasState& wall, const Vec3& normal,
                       const WeightedBlock& known);
  void lay_out_lattice();
  template <class Visit>
  void for_each_row(const Footprint& footprint, int channel, const Visit& visit);
  void deposit(const Footprint& footprint, int channel, double amount);
  double gather(const Footprint& footprint, int channel);

  const VelocityGrid& grid_;
  CercignaniLampis law_;
  double tangential_energy_;  ///< Its accommodation.
  std::vector<Footprint> arriving_;
  std::vector<Footprint> leaving_;
  std::array<int, 3> lowest_{};
  std::array<int, 3> counts_{};
  /// A channel for each part of a block, and a last one for what the nodes can take from each
  /// point.
  std::vector<double> lattice_;
};

}  // namespace rarefy

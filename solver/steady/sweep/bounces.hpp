#pragma once

#include <optional>
#include <vector>

#include "rarefy/parallel/krylov.hpp"
#include "rarefy/solver/steady/sweep/sweep.hpp"

namespace rarefy {

/// Completes a sweep with what comes back through mirrors, nearly specular walls and periodic
/// pairs. Between two that face each other a molecule may bounce hundreds of times, and one sweep
/// follows one flight. A Krylov method over the cells on those faces finds them all, by further
/// sweeps. PETSc options with the prefix -bounce_ change it. Every call is collective.
class Bounces {
 public:
  Bounces(const Discretisation& flow, Sweep& sweep);

  /// Whether molecules that collide at the sweep's rates bounce often.
  [[nodiscard]] bool matter() const;
  /// Adds them to the correction that the sweep holds.
  void add();
  /// Whether over half of what the diffuse walls emit comes to these faces first.
  [[nodiscard]] bool relay_most_flights() const { return relay_most_flights_; }
  /// Replaces the sweep's correction by what these faces send back of it. Collective.
  void reflect();

 private:
  /// A face through which a cell's correction comes back.
  struct Return {
    int source;                            ///< A cell, or after the local ones a seam face.
    const SpecularReflection* reflection;  ///< Null on a periodic pair.
    Vec3 inwards;                          ///< The normal, times area and share over volume.
  };

  [[nodiscard]] std::optional<Return> return_through(int cell, const FaceSide& side) const;
  void set_up_solver();
  void read_rim(std::span<double> values);
  /// Leaves in the sweep what follows when these corrections of the rim come back once.
  void bounce(std::span<const double> values);

  const Discretisation& flow_;
  const Subdomain& mesh_;
  Sweep& sweep_;
  std::size_t block_size_;
  SeamBlocks<float> seams_;
  std::vector<int> rim_;  ///< The owned cells that have such faces.
  Ragged<Return> returns_;
  double bounces_per_length_ = 0;  ///< Zero unless some of the faces oppose each other.
  bool relay_most_flights_ = false;
  bool has_inflows_ = false;

  BlockArray<float> first_flight_;
  BlockArray<float> inflows_;
  std::optional<KrylovSolver> solver_;
};

}  // namespace rarefy

#pragma once

#include <functional>
#include <span>
#include <vector>

#include "rarefy/solver/transport/gases.hpp"
#include "rarefy/solver/transport/transport.hpp"

namespace rarefy {

/// An explicit step of a mixture. The species take each task of their passes in turn, since they
/// collide with each other in every cell and on every face.
class JointPass {
 public:
  struct Party {
    Transport* transport;  ///< All have the same schedule.
    CellUpdate* update;
  };

  /// `meet_in_cell` is called before the species prepare a cell.
  JointPass(Gases& gases, std::vector<Party> parties, std::function<void(int)> meet_in_cell);

  /// As Transport::pass, in the mixture's time.
  void pass(double duration);

 private:
  /// Values that have been traced to a face, or to a centre.
  struct Traced {
    const double* values;
    FaceRule rule;
  };

  /// Tells each transport how its next collision goes. `traced_of` takes a party.
  template <class TracedOf>
  void meet(const TracedOf& traced_of);
  void reconstruct(const Task& task, std::size_t row, double duration);
  void find_wall_temperature(int face, std::size_t index);
  void deliver_flux(int face, std::size_t index, double duration);
  void exchange_seams();

  Gases& gases_;
  std::vector<Party> parties_;
  std::function<void(int)> meet_in_cell_;
  std::vector<Bound> bounds_;
  std::vector<double> shock_times_;
};

}  // namespace rarefy

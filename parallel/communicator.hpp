#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <string>

namespace rarefy {

/// A group of ranks. It does not own the MPI handle. All but the accessors are collective.
class Communicator {
 public:
  explicit Communicator(MPI_Comm handle = MPI_COMM_WORLD) : handle_(handle) {}

  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] int rank() const;
  [[nodiscard]] int size() const;
  [[nodiscard]] bool is_root() const { return rank() == 0; }

  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double min(double value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] bool any(bool value) const;
  void sum_in_place(std::span<double> values) const;
  void broadcast(std::string& text, int from = 0) const;

  /// Runs `work`, which must make no collective call. If it throws on any rank, every rank
  /// throws the Error of the lowest such rank.
  void together(const std::function<void()>& work) const;

 private:
  [[nodiscard]] double reduce(double value, MPI_Op operation) const;

  MPI_Comm handle_;
};

}  // namespace rarefy

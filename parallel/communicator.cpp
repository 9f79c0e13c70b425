#include "rarefy/parallel/communicator.hpp"

#include <new>

#include "rarefy/core/error.hpp"

namespace rarefy {

int Communicator::rank() const {
  int rank = 0;
  MPI_Comm_rank(handle_, &rank);
  return rank;
}

int Communicator::size() const {
  int size = 0;
  MPI_Comm_size(handle_, &size);
  return size;
}

double Communicator::reduce(double value, MPI_Op operation) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, handle_);
  return value;
}

double Communicator::sum(double value) const {
  return reduce(value, MPI_SUM);
}

double Communicator::min(double value) const {
  return reduce(value, MPI_MIN);
}

double Communicator::max(double value) const {
  return reduce(value, MPI_MAX);
}

bool Communicator::any(bool value) const {
  return max(value ? 1 : 0) > 0;
}

void Communicator::sum_in_place(std::span<double> values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                handle_);
}

void Communicator::broadcast(std::string& text, int from) const {
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, from, handle_);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, from, handle_);
}

void Communicator::together(const std::function<void()>& work) const {
  int failure = 0;
  std::string message;
  try {
    work();
  } catch (const Error& error) {
    failure = static_cast<int>(error.failure());
    message = error.what();
  } catch (const std::bad_alloc&) {
    failure = static_cast<int>(Failure::system);
    message = "out of memory. Use more nodes, fewer cells or fewer velocities.";
  } catch (const std::exception& error) {
    failure = static_cast<int>(Failure::system);
    message = error.what();
  }
  const int first = static_cast<int>(min(failure != 0 ? rank() : size()));
  if (first == size()) return;
  MPI_Bcast(&failure, 1, MPI_INT, first, handle_);
  broadcast(message, first);
  throw Error(static_cast<Failure>(failure), message);
}

}  // namespace rarefy

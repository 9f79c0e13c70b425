#include "rarefy/core/error.hpp"

namespace rarefy {

Error::Error(Failure failure, const std::string& message)
    : std::runtime_error(message), failure_(failure) {}

void throw_bad_input(const std::string& message) {
  throw Error(Failure::bad_input, message);
}

void throw_system_failure(const std::string& message) {
  throw Error(Failure::system, message);
}

}  // namespace rarefy

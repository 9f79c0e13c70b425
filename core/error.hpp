#pragma once

#include <stdexcept>
#include <string>

namespace rarefy {

/// The values are the program's exit codes.
enum class Failure { system = 1, bad_input = 2, diverged = 3 };

/// A failure that the user can act on. The message names the cause and the cure.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message);
  [[nodiscard]] Failure failure() const { return failure_; }

 private:
  Failure failure_;
};

[[noreturn]] void throw_bad_input(const std::string& message);
[[noreturn]] void throw_system_failure(const std::string& message);

}  // namespace rarefy

#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace rarefy::gmsh {

/// Reads the values of a .msh file, as text or binary. Whatever is missing or malformed throws a
/// bad-input Error that gives the place.
class Scanner {
 public:
  explicit Scanner(std::string_view contents) : contents_(contents) {}

  /// Call at the end of the format's line in a binary file. `size_bytes` is 4 or 8.
  void start_binary(std::size_t size_bytes);
  [[nodiscard]] bool is_binary() const { return binary_; }

  // These are text in every file.
  /// The name of the next section, without the dollar; empty at the end of the file.
  std::string_view open_section();
  void close_section();
  void skip_section();
  std::string_view word();
  std::string_view rest_of_line();
  std::int64_t text_integer();

  // These are binary in a binary file: an int, a size_t and a double.
  std::int64_t integer();
  std::int64_t size();
  double real();

  /// Returns a count that was read, if the rest of the file could hold as many items.
  [[nodiscard]] std::size_t checked_count(std::int64_t count) const;

  [[noreturn]] void refuse(std::string_view fault) const;

 private:
  template <class T>
  T parse(const char* expected);
  template <class T>
  T raw();
  void skip_space();

  std::string_view contents_;
  std::size_t position_ = 0;
  std::string_view section_;
  bool binary_ = false;
  bool swapped_ = false;
  std::size_t size_bytes_ = 8;
};

}  // namespace rarefy::gmsh

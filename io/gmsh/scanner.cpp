#include "rarefy/io/gmsh/scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <string>

#include "rarefy/core/error.hpp"

namespace rarefy::gmsh {
namespace {

constexpr const char* ends_early = "the file ends too soon";

bool is_space(char letter) {
  return letter == ' ' || letter == '\n' || letter == '\r' || letter == '\t';
}

std::string_view shortened(std::string_view word) {
  return word.substr(0, 30);
}

}  // namespace

template <class T>
T Scanner::parse(const char* expected) {
  const std::string_view text = word();
  const char* end = text.data() + text.size();
  T value{};
  const auto [stop, error] = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, value);
  if (error != std::errc() || stop != end) {
    refuse(fmt::format("expected {} but found '{}'", expected, shortened(text)));
  }
  return value;
}

template <class T>
T Scanner::raw() {
  std::array<char, sizeof(T)> bytes{};
  if (contents_.copy(bytes.data(), sizeof(T), position_) != sizeof(T)) refuse(ends_early);
  position_ += sizeof(T);
  if (swapped_) std::ranges::reverse(bytes);
  return std::bit_cast<T>(bytes);
}

void Scanner::start_binary(std::size_t size_bytes) {
  binary_ = true;
  size_bytes_ = size_bytes;
  const auto one = raw<std::int32_t>();
  swapped_ = one == 0x01000000;
  if (one != 1 && !swapped_) refuse("the mark of the byte order is wrong");
}

void Scanner::skip_space() {
  while (position_ < contents_.size() && is_space(contents_[position_])) ++position_;
}

std::string_view Scanner::open_section() {
  skip_space();
  if (position_ == contents_.size()) return {};
  const std::string_view name = word();
  if (name.size() < 2 || name[0] != '$') {
    refuse(fmt::format("expected a new section but found '{}'", shortened(name)));
  }
  section_ = name.substr(1);
  rest_of_line();
  return section_;
}

void Scanner::close_section() {
  const std::string_view found = word();
  if (!found.starts_with("$End") || found.substr(4) != section_) {
    refuse(fmt::format("expected $End{} but found '{}'", section_, shortened(found)));
  }
}

void Scanner::skip_section() {
  position_ = std::min(contents_.find("$End" + std::string(section_), position_), contents_.size());
}

std::string_view Scanner::word() {
  skip_space();
  const std::size_t start = position_;
  while (position_ < contents_.size() && !is_space(contents_[position_])) ++position_;
  if (position_ == start) refuse(ends_early);
  return contents_.substr(start, position_ - start);
}

std::string_view Scanner::rest_of_line() {
  const std::size_t end = std::min(contents_.find('\n', position_), contents_.size());
  const std::string_view line = contents_.substr(position_, end - position_);
  position_ = std::min(end + 1, contents_.size());
  return line;
}

std::int64_t Scanner::text_integer() {
  return parse<std::int64_t>("an integer");
}

std::int64_t Scanner::integer() {
  return binary_ ? raw<std::int32_t>() : parse<std::int32_t>("an integer");
}

std::int64_t Scanner::size() {
  if (!binary_) return text_integer();
  return size_bytes_ == 4 ? raw<std::uint32_t>() : raw<std::int64_t>();
}

double Scanner::real() {
  return binary_ ? raw<double>() : parse<double>("a number");
}

std::size_t Scanner::checked_count(std::int64_t count) const {
  if (count < 0 || static_cast<std::size_t>(count) > contents_.size() - position_) {
    refuse(fmt::format("a count of {} does not fit in the rest of the file", count));
  }
  return static_cast<std::size_t>(count);
}

void Scanner::refuse(std::string_view fault) const {
  const std::string place =
      binary_
          ? fmt::format("byte {}", position_)
          : fmt::format("line {}", 1 + std::ranges::count(contents_.substr(0, position_), '\n'));
  throw_bad_input(
      fmt::format("{}, in ${}: {}. The file is truncated or corrupt: copy or export it again",
                  place, shortened(section_), fault));
}

}  // namespace rarefy::gmsh
